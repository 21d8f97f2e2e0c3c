"""The report of a season."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from geo_replant.reports.figures.season import agreement_figure, curves_figure, heat_map, stability_figure
from geo_replant.reports.findings.said import Said
from geo_replant.reports.findings.season import title
from geo_replant.reports.pages.decision import BARS
from geo_replant.reports.pages.page import Section, section, write_page
from geo_replant.reports.sketches.means import leaders_sketch
from geo_replant.series.sites import Across

MOST_CHARTS = 6  # of each kind


def write_report(
    path: Path, tables: dict[str, Any], analyses: list[Across], summary: dict[str, Any], said: Said
) -> None:
    fits, curves = tables["trials"], tables["curves"]
    compared = [across for across in analyses if across.summary["best"]][:MOST_CHARTS]
    sections = [part for across in compared for part in _across_sections(across, summary["options"])]
    hidden = [
        "folder",
        "n_measured",
        "warnings",
        "n_plots",
        "n_batches",
        "field_sd",
        "converged",
        "stationary",
        "evidence",
    ]
    trials = section(
        "Trials, worst first",
        "Each links to its own report. 'field_share' is the field effect's part of the variation that is not due "
        "to batches, and 'efficiency' is the gain in precision over the blocks alone.",
        table=fits.drop(columns=hidden, errors="ignore"),
        links=[folder and f"./{quote(folder)}/report.html" for folder in fits["folder"]],
    )
    sections.append(trials)
    if len(pairs := tables["correlations"].dropna(subset=["before", "after"])):
        note = (
            "The correlation of batch means between two sites. Above the line, the correction made them agree better."
        )
        sections.append(section("Do the sites agree?", note, agreement_figure(pairs), pairs))
    if curves is not None and curves.shape[1] > 4:
        for (trait, site), rows in list(curves.groupby(["trait", "site"], sort=False))[:MOST_CHARTS]:
            note = "Each line is a batch's corrected mean; the black one is their average. curves.csv has them all."
            sections.append(
                section(
                    f"{trait} over time" + f": {site}" * (site != "all"), note, curves_figure(rows.iloc[:, 3:], trait)
                )
            )
    write_page(path, "Season", f"Model: {summary['model']}.", said, sections)


def _across_sections(across: Across, options: dict[str, Any]) -> list[Section]:
    name, by, lowest = title(across.summary), across.summary["rank_by"], bool(options.get("lower_is_better"))
    means = across.means.drop(columns=["trait", "when"]).sort_values("rank", kind="stable")
    leaders = leaders_sketch(
        means, by, "blup_se" if by == "blup" else "se", f"{across.trait} across sites ('{by}')", []
    )
    departures = across.departures.loc[means["batch"]]
    return [
        section(
            f"Batches across sites: {name}",
            f"Ranked by '{by}'. 'blup' is what to expect on average over sites like these. {BARS}",
            leaders,
            means[["batch", "rank", *means.columns.drop(["batch", "rank"])]],
        ),
        section(
            f"Batches by sites: {name}",
            "How far each batch is ahead of its site (blue) or behind (red), best first. A row of one colour is a "
            "steady batch. Grey was not grown there.",
            heat_map(departures, across.summary["scale"], lowest),
        ),
        section(
            f"Mean and stability: {name}",
            f"Batches at the bottom {'left' if lowest else 'right'} are good everywhere. Those higher up vary more "
            "from site to site, in part by noise. With few sites, this is only a hint.",
            stability_figure(means, across.trait, across.summary["scale"]),
        ),
    ]
