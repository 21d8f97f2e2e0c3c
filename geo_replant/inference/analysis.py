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
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.summaries import AnalysisFigures


@dataclass(frozen=True)
class Analysis:
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    summary: AnalysisFigures


def analyse(
    spec: ModelSpec, fit: Fit, planted_together: bool, adjust: str = "none", has_blups: bool = True
) -> Analysis:
    """``planted_together`` says that sets of batches were, which spoils BLUPs."""
    tests: dict[str, FTest | None] = {}
    tested = None if spec.batch_term in untestable(spec, fit) else batch_f_test(spec, fit, adjust)
    batch_test, lsd = tested or (None, None)
    if spec.batch and len(spec.batch.names) > 1:
        tests[spec.batch_term] = batch_test
    means = []
    if cells := Cells.of(spec, fit, adjust):
        for term in cells.terms:
            test = tests[":".join(cells.factors(term))] = cells.test(term) if cells.is_testable(term) else None
            means.append(cells.table(term, _finds(test)))
    tests |= adjustment_tests(spec, fit)

    rank_by = "blup" if not fit.within_batches and fit.heritability and has_blups and not planted_together else "blue"
    batches = batch_table(spec, fit, corrected_values(spec, fit))
    if not has_blups:
        batches[["blup", "blup_se"]] = np.nan
    pairs = differences(spec, fit, None, adjust) if batch_test and fit.batch_wald is None else None
    batches = ranked(batches, spec, fit, rank_by, pairs if _finds(batch_test) else None, adjust)
    summary: AnalysisFigures = {
        "lsd": lsd,
        "batch_test": batch_test.figures() if batch_test else None,
        "cv": _coefficient_of_variation(spec, fit),
        "rank_by": rank_by,
        "best": best_batch(batches, spec, fit, rank_by, lsd, pairs, adjust),
        "checks": spec.checks,
        "treatments": list(spec.treatments),
        "controls": cells.factorial.controls if cells else [],
        "covariates": covariate_slopes(spec, fit),
        "strips": units_summary(spec, fit),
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


def _coefficient_of_variation(spec: ModelSpec, fit: Fit) -> float | None:
    """The noise on one plot, in percent of the mean. It needs a trait that has a zero."""
    mean, noise = spec.working[spec.usable].mean(keepdims=True), np.sqrt(fit.variances["residual"])
    if spec.values[spec.usable].min() < 0 or not noise:
        return None
    mean, noise = spec.scale.back_with_error(mean, np.array([noise]))
    return float(100 * noise[0] / mean[0])
