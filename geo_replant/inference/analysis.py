"""From a fit to a decision: the tables of tests, treatments and batches, and their figures for the summary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.inference import LEVEL, treatments
from geo_replant.inference.adjustments import adjustment_tests, covariate_slopes
from geo_replant.inference.batches import batch_table, best_batch, ranked
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.corrections import corrected_values
from geo_replant.inference.differences import batch_f_test, differences
from geo_replant.inference.scope import units_summary, untestable
from geo_replant.inference.treatments import Cells
from geo_replant.reml.fit import Fit
from geo_replant.summaries import AnalysisFigures
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class Analysis:
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    summary: AnalysisFigures


def analyse(trial: Trial, fit: Fit, at_target: float, planted_together: bool, adjust: str = "none") -> Analysis:
    """``planted_together`` says that sets of batches were, which spoils BLUPs."""
    tests: dict[str, FTest | None] = {}
    tested = None if trial.batch_term in untestable(trial, fit) else batch_f_test(trial, fit, adjust)
    batch_test, lsd = tested or (None, None)
    if trial.batch and len(trial.batch.names) > 1:
        tests[trial.batch_term] = batch_test
    means = []
    if cells := Cells.of(trial, fit, adjust):
        for term in cells.terms:
            test = tests[":".join(cells.factors(term))] = cells.test(term) if cells.is_testable(term) else None
            means.append(cells.table(term, _finds(test)))
    tests |= adjustment_tests(trial, fit)

    rank_by = "blup" if not fit.within_batches and fit.heritability and not planted_together else "blue"
    batches = batch_table(trial, fit, corrected_values(trial, fit, at_target))
    pairs = differences(trial, fit, None, adjust) if batch_test and fit.batch_wald is None else None
    batches = ranked(batches, trial, fit, rank_by, pairs if _finds(batch_test) else None, adjust)
    summary: AnalysisFigures = {
        "lsd": lsd,
        "batch_test": batch_test.figures() if batch_test else None,
        "cv": _coefficient_of_variation(trial, fit),
        "rank_by": rank_by,
        "best": best_batch(batches, trial, fit, rank_by, lsd, pairs, adjust),
        "checks": trial.checks,
        "treatments": list(trial.treatments),
        "controls": cells.factorial.controls if cells else [],
        "covariates": covariate_slopes(trial, fit),
        "strips": units_summary(trial, fit),
    }
    rows = [{"term": name, **(test.figures() if test else {})} for name, test in tests.items()]
    table = pd.DataFrame(rows, columns=["term", "df", "den_df", "F", "p"])
    return Analysis(
        batches,
        table.astype({"df": "Int64", "den_df": float, "F": float, "p": float}),
        pd.concat(means, ignore_index=True) if means else pd.DataFrame(columns=treatments.COLUMNS),
        summary,
    )


def _finds(test: FTest | None) -> bool:
    return test is not None and test.p <= LEVEL


def _coefficient_of_variation(trial: Trial, fit: Fit) -> float | None:
    """The noise on one plot, in percent of the mean. It needs a trait that has a zero."""
    mean, noise = trial.working[trial.usable].mean(keepdims=True), np.sqrt(fit.variances["residual"])
    if trial.values[trial.usable].min() < 0 or not noise:
        return None
    mean, noise = trial.scale.back_with_error(mean, np.array([noise]))
    return float(100 * noise[0] / mean[0])
