"""The report of a season."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from geo_replant.errors import say
from geo_replant.notes import worded
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.season import MOST_ANSWERS
from geo_replant.reports.findings.series import extent, in_order, title
from geo_replant.reports.glossary import head
from geo_replant.reports.heading import Heading
from geo_replant.reports.pages.decision import APART, BARS
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.pages.table import with_first
from geo_replant.reports.svg.means import leaders_figure
from geo_replant.reports.svg.season import (
    agreement_figure,
    biplot,
    correlation_map,
    curves_figure,
    gain_figure,
    heat_maps,
    stability_figure,
)
from geo_replant.series.agreement import one_for_each_pair
from geo_replant.series.sites import SeriesAnalysis, in_rank_order
from geo_replant.summaries import SeasonSummary

HIDDEN = ["folder", "warnings", "field_sd", "converged", "stationary", "evidence", "n_plots", "n_measured", "n_batches"]


def write_report(
    path: Path,
    tables: dict[str, Any],
    analyses: list[SeriesAnalysis],
    summary: SeasonSummary,
    findings: Findings,
    heading: Heading,
) -> None:
    fits, curves = tables["trials"], tables["curves"]
    pairs = one_for_each_pair(tables["correlations"])
    sections = [part for series in in_order(analyses)[:MOST_ANSWERS] for part in _series_sections(series, pairs)]
    sections.append(Section("Treatments across trials", f"Each trial counts alike. {APART}", rows=tables["treatments"]))
    note = "Each term is tested against how much it changes between sites and years."
    sections.append(Section("Tests across trials", note, rows=tables["tests"].dropna(subset="p")))
    note = (
        "Failed fits come first, and then those that did not converge or that have patches. The rest run from the "
        "lowest heritability up. Each links to its own report. The field share is the field effect's part of the "
        f"variation that is not due to {say('batches')}. The efficiency is the gain in precision over the blocks alone."
    )
    links = [folder and f"./{quote(folder)}/report.html" for folder in fits["folder"]]
    keys = list(fits.columns[: list(fits.columns).index("trait")])
    first = [*keys, "trait", "status", *(["reason"] if fits["reason"].any() else [])]
    shown = fits[[*first, *fits.columns.drop([*first, "reason", *HIDDEN], errors="ignore")]]
    sections.append(Section("Trials, the least reliable first", note, rows=shown, links=links, users_columns=keys))
    note = "Check these in the field notes. Those that are set aside (1) are grossly wrong, and were not used."
    sections.append(Section("Outliers of all trials", note, rows=tables["outliers"], users_columns=keys))
    if len(pairs):
        note = (
            f"The correlation of {say('batch')} means between two sites. Above the line, the correction helped them "
            "agree."
        )
        shared = f"{say('Batches')} in both"
        shown = pairs.rename(columns={"n": shared})
        sections.append(Section("Do the sites agree?", note, [agreement_figure(pairs)], shown, users_columns=[shared]))
    if curves is not None and (dated := curves.set_index(["trait", "site", "batch"])).shape[1] > 1:
        over_time = [
            (key, rows) for key, rows in dated.groupby(["trait", "site"], sort=False) if rows.notna().any().sum() > 1
        ]
        for (trait, site), rows in over_time[:MOST_ANSWERS]:
            note = (
                f"Each line is {say('a batch')}'s corrected mean; the black one is their average. curves.csv has them "
                "all."
            )
            name = f"{trait} over time" if site == "all" else f"{trait} over time: {site}"
            sections.append(Section(name, note, [curves_figure(rows, trait)]))
    Page(heading, f"A season of trials. Model: {summary['model']}.", findings, sections).write(path)


def _leaders(series: SeriesAnalysis, means: pd.DataFrame) -> list[Section]:
    """A section for each set that can be ranked."""
    summary, sections = series.summary, []
    by, where = summary["rank_by"], f"From {extent(summary)}."
    label, error = f"{head(by).lower()} of {summary['trait']}", "blup_se" if by == "blup" else "se"
    note = (
        " The predicted value is what to expect on average over trials like these." if summary["n_trials"] > 1 else ""
    )
    for number, rows in list(means.groupby("set"))[:MOST_ANSWERS]:
        name = title(summary) + (f", set {number}" if summary["networks"] > 1 else "")
        sections.append(
            Section(
                f"{say('Batches')} across sites: {name}" if summary["n_trials"] > 1 else f"{say('Batches')}: {name}",
                f"{where} Ranked by the {head(by).lower()}.{note} {worded(BARS)}",
                [leaders_figure(rows, by, error, label, summary["checks"], summary["bounds"])],
                with_first(
                    rows.drop(columns="set"),
                    ["batch", "rank", "n_sites", "n_years", by, "pct_checks", "p_checks", "wins"],
                ),
            )
        )
    return sections


def _gain(series: SeriesAnalysis) -> list[Section]:
    if not (gain := series.summary["gain_per_year"]):
        return []
    note = (
        f"Each grey dot is {say('a batch')}'s predicted value, in the year in which it was first grown. The blue "
        "dots are the means of each year's new ones, and the line is the trend. Good and bad years are taken out "
        f"through the {say('batches')} that were grown in several."
    )
    figure = gain_figure(series.means, gain["value"], series.summary["trait"])
    return [Section(f"The gain per year: {title(series.summary)}", note, [figure])]


def _correlations(series: SeriesAnalysis, pairs: pd.DataFrame) -> pd.DataFrame:
    """Trials by trials, with the figures of the report's table."""
    trials, summary = series.departures.columns, series.summary
    pairs = pairs[(pairs["trait"] == summary["trait"]) & (pairs.get("date", "") == (summary["date"] or ""))]
    half = pairs.pivot(index="site_1", columns="site_2", values="after").reindex(index=trials, columns=trials)
    return half.combine_first(half.T).astype(float).mask(np.eye(len(trials), dtype=bool), 1.0)


def _series_sections(series: SeriesAnalysis, pairs: pd.DataFrame) -> list[Section]:
    name, lowest = title(series.summary), series.summary["lower_is_better"]
    trait, scale = series.summary["trait"], series.summary["scale"]
    means = in_rank_order(series.means).drop(columns=["trait", "when"])
    same = [
        column for column in ("n_trials", "first_year", "last_year") if column in means and means[column].nunique() < 2
    ]
    sections = [*_leaders(series, means.drop(columns=same)), *_gain(series)]
    if series.summary["n_trials"] == 1:
        return sections
    checks, ranked = series.summary["checks"], series.predicted.loc[means["batch"]]
    is_known = series.summary["direction"] != "unknown"
    best, good = ("best", "good") if is_known else ("highest", "high")
    well = "does badly" if lowest else "does well" if is_known else "is high"
    ahead, behind = ("ahead of", "behind") if is_known else ("above", "below")
    sections += [
        Section(
            f"{say('Batches')} by sites: {name}",
            f"How far each {say('batch')} is {ahead} its site (blue) or {behind} (red), {best} first. A row of one "
            f"colour is a steady {say('batch')}. Grey was not grown there.",
            heat_maps(series.departures.loc[means["batch"]], checks, scale, lowest),
        ),
        Section(
            f"Mean and stability: {name}",
            f"{say('Batches')} at the bottom {'left' if lowest else 'right'} are {good} everywhere. Those higher up "
            "vary more from site to site, in part by noise. With few sites, this is only a hint.",
            [stability_figure(means, trait, scale)],
        ),
    ]
    if min(ranked.shape) < 3:
        return sections
    return [
        *sections,
        Section(
            f"What suits where: {name}",
            f"A biplot of the predictions. {say('A batch')} {well} in the trials whose "
            f"lines point towards it, and trials whose lines lie close together rank the {say('batches')} alike. Blue "
            f"dots are the {best} {say('batches')}, and orange ones the checks.",
            [biplot(ranked, checks)],
        ),
        Section(
            f"Correlations between trials: {name}",
            f"Of the {say('batches')}' corrected means, within groups where there are any. Blue trials agree, and "
            f"grey ones share too few {say('batches')} to tell.",
            [correlation_map(_correlations(series, pairs))],
        ),
    ]
