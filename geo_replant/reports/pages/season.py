"""The report of a season."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.season import MOST_ANSWERS, title
from geo_replant.reports.pages.decision import BARS
from geo_replant.reports.pages.page import Section, write_page
from geo_replant.reports.svg.means import leaders_figure
from geo_replant.reports.svg.season import agreement_figure, curves_figure, heat_map, stability_figure
from geo_replant.series.sites import SeriesAnalysis
from geo_replant.summaries import SeasonSummary

HIDDEN = ["folder", "warnings", "field_sd", "converged", "stationary", "evidence", "n_plots", "n_measured", "n_batches"]


def write_report(
    path: Path, tables: dict[str, Any], analyses: list[SeriesAnalysis], summary: SeasonSummary, findings: Findings
) -> None:
    fits, curves = tables["trials"], tables["curves"]
    compared = [series for series in analyses if series.summary["best"]][:MOST_ANSWERS]
    sections = [part for series in compared for part in _series_sections(series, summary["options"])]
    note = (
        "Each links to its own report. 'field_share' is the field effect's part of the variation that is not due "
        "to batches, and 'efficiency' is the gain in precision over the blocks alone."
    )
    links = [folder and f"./{quote(folder)}/report.html" for folder in fits["folder"]]
    sections.append(Section("Trials, worst first", note, rows=fits.drop(columns=HIDDEN, errors="ignore"), links=links))
    if len(pairs := tables["correlations"].dropna(subset=["before", "after"])):
        note = "The correlation of batch means between two sites. Above the line, the correction helped them agree."
        sections.append(Section("Do the sites agree?", note, agreement_figure(pairs), pairs))
    if curves is not None and (dated := curves.set_index(["trait", "site", "batch"])).shape[1] > 1:
        for (trait, site), rows in list(dated.groupby(["trait", "site"], sort=False))[:MOST_ANSWERS]:
            note = "Each line is a batch's corrected mean; the black one is their average. curves.csv has them all."
            heading = f"{trait} over time" if site == "all" else f"{trait} over time: {site}"
            sections.append(Section(heading, note, curves_figure(rows, trait)))
    write_page(path, "Season", f"Model: {summary['model']}.", findings, sections)


def _series_sections(series: SeriesAnalysis, options: dict[str, Any]) -> list[Section]:
    name, by, lowest = title(series.summary), series.summary["rank_by"], bool(options.get("lower_is_better"))
    trait, scale = series.summary["trait"], series.summary["scale"]
    means = series.means.drop(columns=["trait", "when"]).sort_values("rank", kind="stable")
    return [
        Section(
            f"Batches across sites: {name}",
            f"Ranked by '{by}'. 'blup' is what to expect on average over sites like these. {BARS}",
            leaders_figure(means, by, "blup_se" if by == "blup" else "se", f"{trait} across sites ('{by}')", []),
            means[["batch", "rank", *means.columns.drop(["batch", "rank"])]],
        ),
        Section(
            f"Batches by sites: {name}",
            "How far each batch is ahead of its site (blue) or behind (red), best first. A row of one colour is a "
            "steady batch. Grey was not grown there.",
            heat_map(series.departures.loc[means["batch"]], scale, lowest),
        ),
        Section(
            f"Mean and stability: {name}",
            f"Batches at the bottom {'left' if lowest else 'right'} are good everywhere. Those higher up vary more "
            "from site to site, in part by noise. With few sites, this is only a hint.",
            stability_figure(means, trait, scale),
        ),
    ]
