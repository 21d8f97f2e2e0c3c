"""Fitting every model that applies, and recommending one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant import progress
from geo_replant.catalog.options import BATCH_EFFECTS
from geo_replant.catalog.trials import COMPARE
from geo_replant.decisions import BEFORE_COMPARING, Context, decide
from geo_replant.errors import saying
from geo_replant.inference.comparison import Comparison, compare_models
from geo_replant.inference.formula import formula_of
from geo_replant.inference.summary import trial_summary
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.registry import MODELS
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names, split_names
from geo_replant.reports.findings import compare as wording
from geo_replant.reports.findings import with_doubts
from geo_replant.reports.words import batch_terms
from geo_replant.summaries import CompareSummary
from geo_replant.trial.read import as_trial
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import Result
from geo_replant.workflows.screening import doubts, rule_for, screen_figures


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CompareResult(Result):
    """``table`` is compare.csv, best first; ``agreement`` holds the rank correlations of batches between models."""

    _command = "compare"
    summary: CompareSummary
    table: pd.DataFrame
    agreement: pd.DataFrame
    _trial: Trial
    _comparison: Comparison

    def _write(self, stage: Path, name: str) -> None:
        write_csv(self.table, stage / "compare.csv")
        findings = self._store_summary(stage, {})
        if not self.summary["options"]["report"]:
            return
        from geo_replant.reports.pages.compare import write_report

        progress.step(0.9, "Drawing the report")
        write_report(stage / "report.html", self._trial, self._comparison, self.summary, findings)


@documented(COMPARE.options)
def compare(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    models: Names = None,
    batch_effects: str = "auto",
    outliers: str | None = None,
    report: bool = True,
    **trial_options: Any,
) -> CompareResult:
    """Fit every model that applies, and rank them by how well they predict plots that are left out.

    Parameters
    ----------
    **trial_options
        As in :func:`replant`.
    """
    wanted = [one_of(name, list(MODELS), "--models") for name in split_names(models)] or list(MODELS)
    wanted = [name for name in MODELS if name in wanted]
    batch_effects = one_of(batch_effects, BATCH_EFFECTS.choices, "--batch-effects")
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    trial.geometry_for("'compare'")
    context = Context(Fitter(trial), rule := rule_for(trial, outliers))
    spec, notes = decide(trial, ModelSpec.as_given(trial, Kernel(), batch_effects), context, BEFORE_COMPARING)
    comparison = compare_models(trial, spec, wanted, context)

    best = comparison.recommended
    with saying(batch_terms(spec.batch_term)):
        summary: CompareSummary = {
            **trial_summary("compare", trial, spec),
            "recommended": best,
            "recommendation": wording.recommendation(comparison),
            "formula": formula_of(trial, comparison.specs[best], comparison.fits[best]),
            "models": comparison.table.to_dict("records"),
            "skipped": comparison.skipped,
            **screen_figures(trial.names, spec, notes),
            **told([*notes, *trial.notes, *comparison.notes]),
            "options": trial.options
            | {"models": wanted, "batch_effects": batch_effects, "outliers": rule, "report": bool(report)},
        }
        return CompareResult(
            table=comparison.table,
            agreement=comparison.agreement,
            summary=plain(summary),
            findings=with_doubts(wording.findings(comparison, bool(summary["set_aside"])), doubts(spec, notes)),
            _trial=trial,
            _comparison=comparison,
            _inputs=trial.files,
        )
