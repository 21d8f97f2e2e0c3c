"""The stationarity check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.catalog import quality as choices
from geo_replant.catalog.options import FORMAT
from geo_replant.catalog.quality import CHECK
from geo_replant.decisions import BEFORE_CHECKING, Context, decide
from geo_replant.errors import saying
from geo_replant.inference.summary import trial_summary
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import told, values_of
from geo_replant.options import documented
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.styles import categorised_style
from geo_replant.outputs.tables import plain
from geo_replant.quality.assessment import Patches, assess, require_checkable
from geo_replant.quality.patches.search import Settings
from geo_replant.reading.source import Source
from geo_replant.reports.findings import check as wording
from geo_replant.reports.findings import with_doubts
from geo_replant.reports.heading import Heading, trial_heading
from geo_replant.reports.words import batch_terms
from geo_replant.summaries import CheckSummary
from geo_replant.trial.read import as_trial
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.screening import doubts, rule_for, screen_figures, set_aside_column


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CheckResult(Result):
    """``plots`` is patches.shp; ``patches`` has a row for each patch, largest first."""

    _command = "check"
    summary: CheckSummary
    plots: gpd.GeoDataFrame
    patches: pd.DataFrame
    _trial: Trial
    _spec: ModelSpec
    _patches: Patches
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

        heading, geometry = self._heading or trial_heading(self._trial), self._trial.geometry_for("'check'")
        write_report(stage / "report.html", geometry, self._spec, self._patches, self.summary, findings, heading)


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
    options |= {"independent": bool(independent), "report": bool(report)}
    settings = Settings(
        independent=bool(independent),
        quad=options["tree"] == "quad",
        bottom_up=options["identification"] == "bottom-up",
        **{name: options[name] for name in ("tree_score", "score", "stringency")},
    )
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    geometry, as_given = trial.geometry_for("'check'"), ModelSpec.as_given(trial, Kernel())
    require_checkable(as_given)
    options["outliers"] = rule_for(trial, outliers)
    spec, notes = decide(trial, as_given, Context(Fitter(trial), options["outliers"]), BEFORE_CHECKING)
    set_aside, wrong = (
        set_aside_column(spec, notes),
        values_of(notes, "set_aside") or values_of(notes, "wrong_plots_kept"),
    )
    too_low = [
        at for at, plot in zip(wrong.get("index", []), wrong.get("plots", [])) if plot["value"] < plot["expected"]
    ]
    patches = assess(geometry, spec, settings, np.array(too_low, int), int(set_aside.sum()))

    columns = {"marginal": patches.marginal, "patch": patches.patch, "set_aside": set_aside}
    layer, renamed = with_columns(trial.rows.layer, trial.rows.with_gaps(columns))
    with saying(batch_terms(spec.batch_term)):
        summary: CheckSummary = {
            **trial_summary("check", trial, spec),
            **patches.summary(),
            **screen_figures(trial.names, spec, notes),
            **told([*notes, *trial.notes, *patches.notes, *renaming_note(renamed, CLASH)]),
            "options": trial.options | options,
        }
        summary["outliers"] = [*summary["set_aside"], *summary["outliers"]]
        summary = plain(summary)
        return CheckResult(
            plots=layer,
            patches=patches.table,
            summary=summary,
            findings=with_doubts(wording.findings(summary), doubts(spec, notes)),
            _trial=trial,
            _spec=spec,
            _patches=patches,
            _inputs=trial.files,
        )
