"""The stationarity check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geo_replant import progress
from geo_replant.catalog import quality as choices
from geo_replant.catalog.options import FORMAT
from geo_replant.catalog.quality import CHECK
from geo_replant.inference.summary import trial_summary
from geo_replant.options import documented
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.styles import categorised_style
from geo_replant.outputs.tables import plain
from geo_replant.quality.assessment import Patches, assess, in_large_patches, require_checkable
from geo_replant.quality.patches.search import Settings
from geo_replant.reading.source import Source
from geo_replant.reports.findings import check as wording
from geo_replant.reports.heading import Heading, trial_heading
from geo_replant.reports.words import Words
from geo_replant.summaries import CheckSummary
from geo_replant.trial.read import as_trial, with_positions
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.screening import Screening, outlier_rule


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CheckResult(Result):
    """``plots`` is patches.shp; ``patches`` has a row for each patch, largest first."""

    _command = "check"
    summary: CheckSummary
    plots: gpd.GeoDataFrame
    patches: pd.DataFrame
    _trial: Trial
    _found: Patches
    _heading: Heading | None = None  # from the season that it is a part of

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.8, "Writing the patches")
        path = stage / f"patches.{self.summary['options']['format']}"
        stored = self._store(self.plots, path, ("patch", "marginal", "set_aside"))
        findings = self._store_summary(stage, {path.name: stored})
        labels = {p["patch"]: f"Patch {p['patch']} ({p['n']} plots)" for p in self.summary["patches"]}
        categorised_style(path, self.plots, "patch", labels, stored.captions(self._trial.naming))
        if not self.summary["options"]["report"]:
            return
        from geo_replant.reports.pages.check import write_report

        write_report(
            stage / "report.html",
            self._trial,
            self._found,
            self.summary,
            findings,
            self._heading or trial_heading(self._trial),
        )


@documented(CHECK.options)
def check(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    stringency: str = "strong",
    independent: bool = False,
    tree: str = "binary",
    identification: str = "top-down",
    tree_score: str = "bic",
    score: str = "cv",
    outliers: str | None = None,
    format: str = "shp",
    report: bool = True,
    **trial_options: Any,
) -> CheckResult:
    """Look for patches whose residuals differ in mean, variance or correlation. The result is deterministic.

    Parameters
    ----------
    **trial_options
        As in :func:`replant`.
    """
    given = locals()
    options: dict[str, Any] = {
        o.name: one_of(str(given[o.name]).replace(" ", "-").replace("_", "-"), o.choices, o.flag)
        for o in (*choices.SEARCH, FORMAT)
    }
    options |= {"independent": bool(independent), "outliers": outlier_rule(outliers), "report": bool(report)}
    settings = Settings(
        independent=bool(independent),
        quad=options["tree"] == "quad",
        bottom_up=options["identification"] == "bottom-up",
        **{name: options[name] for name in ("tree_score", "score", "stringency")},
    )
    progress.step(0.0, "Reading the trial")
    whole = with_positions(as_trial(plots, trait, trial_options), "'check'")
    require_checkable(whole)
    screening = Screening.of(whole, options["outliers"], strays=False)  # it estimates no batch
    screening = screening.but(in_large_patches(whole, screening.found.wrong))
    trial = screening.trial
    found = assess(trial, settings, screening.found.too_low, int(screening.set_aside.sum()))

    columns = {"marginal": found.marginal, "patch": found.patch, "set_aside": screening.set_aside}
    layer, renamed = with_columns(trial.rows.layer, trial.rows.with_gaps(columns))
    warnings = [*screening.warnings(), *trial.warnings, *found.warnings, *renaming_note(renamed, CLASH)]
    words = Words.of_trial(trial)
    progress.warn(words.all_nouns(warnings))
    options, of_trial = trial.options | options, trial_summary("check", trial)
    summary: CheckSummary = {
        **of_trial,
        **found.summary(),
        **screening.figures(),
        "warnings": warnings,
        "options": options,
    }
    summary["outliers"] = [*summary["set_aside"], *summary["outliers"]]
    summary = plain(summary)
    return CheckResult(
        plots=layer,
        patches=found.table,
        summary=summary,
        findings=[*screening.findings(), *wording.findings(summary)],
        _trial=trial,
        _found=found,
        _words=words,
        _inputs=trial.files,
    )
