"""The report of a season."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from geo_replant.outputs.maps import chart, drawing, short
from geo_replant.outputs.page import section, write_page
from geo_replant.reading import cells

MOST_CURVE_CHARTS = 6


def write_report(path: Path, tables: dict[str, Any], model: str, findings: list[str], warnings: list[str]) -> None:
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
        "to batches, and 'efficiency' is the gain in precision over raw means.",
        table=fits.drop(columns=hidden, errors="ignore"),
    )
    sections = [replace(trials, links=[folder and f"./{quote(folder)}/report.html" for folder in fits["folder"]])]
    if len(pairs := tables["correlations"].dropna(subset=["before", "after"])):
        note = (
            "The correlation of batch means between two sites. Above the line, the correction made them agree better."
        )
        sections.append(section("Do the sites agree?", note, _agreement_figure(pairs), pairs))
    if len(means) and means["n_sites"].max() > 1:
        best = means.sort_values("mean", ascending=False).groupby(list(means.columns[:-4])).head(20)
        best = best.sort_values(list(best.columns[:-4]), kind="stable")
        sections.append(
            section("The highest batches across sites", "Weighted by precision. means.csv has them all.", table=best)
        )
    if curves is not None and curves.shape[1] > 4:
        for (trait, site), rows in list(curves.groupby(["trait", "site"], sort=False))[:MOST_CURVE_CHARTS]:
            note = "Each line is a batch's corrected mean; the black one is their average. curves.csv has them all."
            sections.append(
                section(
                    f"{trait} over time" + f": {site}" * (site != "all"), note, _curves_figure(rows.iloc[:, 3:], trait)
                )
            )
    write_page(path, "Season", f"Model: {model}.", findings, warnings, sections)


@drawing()
def _agreement_figure(pairs: pd.DataFrame) -> Figure:
    figure, (axes,) = chart(1, 4.5)
    for scope, rows in pairs.groupby("scope"):
        axes.plot(rows["before"], rows["after"], "o" if len(pairs) < 300 else ".", alpha=0.7, label=scope)
    limits = min(0.0, pairs["before"].min(), pairs["after"].min()) - 0.05, 1
    axes.plot(limits, limits, color="#808080", linewidth=0.8)
    axes.set(xlim=limits, ylim=limits, xlabel="before correction", ylabel="after correction", aspect="equal")
    axes.legend(frameon=False, loc="lower right")
    figure.set_figwidth(5)
    return figure


@drawing()
def _curves_figure(curves: pd.DataFrame, trait: str) -> Figure:
    curves = curves.dropna(axis=1, how="all")
    labels = pd.Series(curves.columns)
    days = (pd.to_datetime(labels, format="%Y-%m-%d", errors="coerce") - pd.Timestamp(0)).dt.days
    numbers = pd.Series([cells.number(label, ".") for label in labels], dtype=float)
    times = next((t.to_numpy(float) for t in (numbers, days) if t.notna().all()), np.arange(len(labels)))
    figure, (axes,) = chart(1, 4.0)
    lines = [np.column_stack([times, values]) for values in curves.to_numpy(float)]
    axes.add_collection(
        LineCollection(lines, colors="#2166ac", linewidths=0.6, alpha=max(0.08, min(1, 20 / len(lines))))
    )
    axes.plot(times, curves.mean(), "o-", color="black")
    axes.set_xticks(times, [short(label, 12) for label in labels], rotation=45 * (labels.str.len().max() > 4))
    axes.set_ylabel(short(trait))
    return figure
