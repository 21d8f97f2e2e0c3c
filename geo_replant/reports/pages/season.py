"""The report of a season."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from geo_replant.reports.figures.season import agreement_figure, curves_figure
from geo_replant.reports.pages.page import section, write_page

MOST_CURVE_CHARTS = 6


def write_report(
    path: Path, tables: dict[str, Any], summary: dict[str, Any], findings: list[str], warnings: list[str]
) -> None:
    fits, means, curves = tables["trials"], tables["means"], tables["curves"]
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
    )
    sections = [replace(trials, links=[folder and f"./{quote(folder)}/report.html" for folder in fits["folder"]])]
    if len(pairs := tables["correlations"].dropna(subset=["before", "after"])):
        note = (
            "The correlation of batch means between two sites. Above the line, the correction made them agree better."
        )
        sections.append(section("Do the sites agree?", note, agreement_figure(pairs), pairs))
    if len(means) and means["n_sites"].max() > 1:
        lowest = bool(summary["options"].get("lower_is_better"))
        best = means.sort_values("mean", ascending=lowest).groupby(list(means.columns[:-4])).head(20)
        best = best.sort_values(list(best.columns[:-4]), kind="stable")
        sections.append(
            section(
                f"The {'lowest' if lowest else 'highest'} batches across sites",
                "Weighted by precision. means.csv has them all.",
                table=best,
            )
        )
    if curves is not None and curves.shape[1] > 4:
        for (trait, site), rows in list(curves.groupby(["trait", "site"], sort=False))[:MOST_CURVE_CHARTS]:
            note = "Each line is a batch's corrected mean; the black one is their average. curves.csv has them all."
            sections.append(
                section(
                    f"{trait} over time" + f": {site}" * (site != "all"), note, curves_figure(rows.iloc[:, 3:], trait)
                )
            )
    write_page(path, "Season", f"Model: {summary['model']}.", findings, warnings, sections)
