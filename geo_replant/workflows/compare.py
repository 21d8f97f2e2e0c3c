"""Fitting every model that applies, and recommending one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant import progress
from geo_replant.catalog.options import BATCH_EFFECTS
from geo_replant.catalog.trials import COMPARE
from geo_replant.inference.comparison import Comparison, compare_models
from geo_replant.inference.summary import trial_summary
from geo_replant.models.registry import MODELS
from geo_replant.options import documented
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.quality.relatives import grouped
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names, split_names
from geo_replant.reports.findings import compare as wording
from geo_replant.reports.findings.replant import families
from geo_replant.reports.words import Words
from geo_replant.summaries import CompareSummary
from geo_replant.trial.read import as_trial, with_positions
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import Result
from geo_replant.workflows.screening import Screening, outlier_rule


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
    rule = outlier_rule(outliers)
    given = with_positions(as_trial(plots, trait, trial_options), "'compare'")
    screening = Screening.of(grouped(given), rule, batch_effects)
    trial = screening.trial
    comparison = compare_models(trial, wanted, batch_effects)

    warnings = [*screening.warnings(), *trial.warnings, *wording.model_warnings(comparison)]
    words = Words.of_trial(trial)
    progress.warn(words.all_nouns(warnings))
    summary: CompareSummary = {
        **trial_summary("compare", trial),
        "recommended": comparison.recommended,
        "recommendation": wording.recommendation(comparison),
        "models": comparison.table.to_dict("records"),
        "skipped": comparison.skipped,
        **screening.figures(),
        "warnings": warnings,
        "options": trial.options
        | {"models": wanted, "batch_effects": batch_effects, "outliers": rule, "report": bool(report)},
    }
    return CompareResult(
        table=comparison.table,
        agreement=comparison.agreement,
        summary=plain(summary),
        findings=[
            *screening.findings(),
            *wording.findings(comparison, bool(screening.set_aside.any())),
            *families(trial.group_term, bool(given.group)),
        ],
        _trial=trial,
        _comparison=comparison,
        _words=words,
        _inputs=trial.files,
    )
