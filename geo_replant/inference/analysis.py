"""From a fit to a decision: the tables of tests, treatments and batches, and their figures for the summary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.inference import LEVEL, treatments
from geo_replant.inference.adjustments import adjustment_tests, covariate_slopes
from geo_replant.inference.batches import batch_table, best_batch, ranked
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.differences import batch_f_test, differences
from geo_replant.inference.own_scale import OwnScale
from geo_replant.inference.scope import units_summary, untestable
from geo_replant.inference.treatments import Cells
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.summaries import AnalysisFigures
from geo_replant.trial.runs import levels_in
from geo_replant.trial.scale import Link


@dataclass(frozen=True)
class Analysis:
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    best_levels: dict[tuple[str, ...], pd.DataFrame]  # by the factors of each interaction that was found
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
    means, best_levels = [], {}
    if cells := Cells.of(spec, fit, adjust):
        for term in cells.terms:
            test = tests[":".join(cells.factors(term))] = cells.test(term) if cells.is_testable(term) else None
            means.append(cells.table(term, _finds(test)))
            if _finds(test) and cells.is_crossing(term):
                best_levels[tuple(cells.factors(term))] = cells.best_levels(term, means[-1]["mean"].to_numpy())
    tests |= adjustment_tests(spec, fit)

    rank_by = "blup" if not fit.within_batches and fit.heritability and has_blups and not planted_together else "blue"
    batches = batch_table(own := OwnScale(spec, fit))
    if not has_blups:
        batches[["blup", "blup_se"]] = np.nan
    pairs = differences(spec, fit, None, adjust) if batch_test and fit.batch_wald is None else None
    batches = ranked(batches, spec, fit, rank_by, pairs if _finds(batch_test) else None, adjust)
    first = best_batch(batches, spec, fit, rank_by, lsd, pairs, adjust)
    summary: AnalysisFigures = {
        "lsd": lsd,
        "batch_test": batch_test.figures() if batch_test else None,
        "cv": _coefficient_of_variation(own),
        "rank_by": rank_by,
        "best": None if spec.direction == "unknown" else first,
        "first": first,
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
        best_levels,
        summary,
    )


def _finds(test: FTest | None) -> bool:
    return test is not None and test.p <= LEVEL


def _coefficient_of_variation(own: OwnScale) -> float | None:
    """The SD that a plot would need in complete blocks to give this standard error of a difference, in percent.

    The residual SD alone would flatter, because the field effect takes a part of the noise and has an error of its own.
    """
    spec, fit = own.spec, own.fit
    values, variance = spec.values[spec.usable], fit.variances["residual"]
    if values.min() < 0 or not variance:
        return None
    if np.isfinite(fit.blue.difference_variance) and spec.batch and spec.batch_term not in untestable(spec, fit):
        plots = [units.codes for units in spec.units if units.factor == spec.batch_term and units.is_term]
        unit = max(plots, key=levels_in) if plots else np.arange(len(spec.values))
        one_of_each = np.unique(unit[spec.usable], return_index=True)[1]
        sizes = np.bincount(spec.batch.codes[spec.usable][one_of_each])
        variance = fit.blue.difference_variance / (2 * np.mean(1 / sizes[sizes > 0]))
    if isinstance(own.scale, Link):
        level = own.scale.linear(values.mean(keepdims=True))
        return float(100 * np.sqrt(variance) * own.scale.derivative(level)[0] / values.mean())
    mean, noise = own.scale.back_with_error(spec.working[spec.usable].mean(keepdims=True), np.sqrt([variance]))
    return float(100 * noise[0] / mean[0])
