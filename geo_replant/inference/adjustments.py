"""Tests of the fixed factors and covariates that are corrected for."""

import numpy as np
from scipy import sparse

from geo_replant.inference import contrasts
from geo_replant.inference.contrasts import FTest
from geo_replant.models.factorial import sum_to_zero
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.terms import indicator, spans
from geo_replant.summaries import Slope
from geo_replant.trial.runs import subdivides


def _picks(fit: Fit) -> dict[str, tuple[slice, sparse.csr_matrix]]:
    """Each term's columns in the design, and weights that pick out its coefficients."""
    design = fit.posterior.design
    terms = [(term, span) for term, span in spans(design.terms) if term.role == "design" and term.penalty is None]
    return {term.name: (span, contrasts.on_columns(fit.posterior, span)) for term, span in terms}


def adjustment_tests(spec: ModelSpec, fit: Fit) -> dict[str, FTest | None]:
    """Each after all the others. None for a term that the batches or other terms hide."""
    picks, design, tests = _picks(fit), fit.posterior.design, {}
    codes = {name: factor.codes[design.fitted] for name, factor in spec.fixed.items()}
    for name, (_, weights) in picks.items():
        inner = [other for other in codes if name in codes and subdivides(codes[other], codes[name])]
        if inner and weights.shape[0]:  # a replicate's effect includes the mean of its blocks' effects
            plots = indicator(np.unique(codes[name], return_inverse=True)[1], len(np.unique(codes[name]))).T
            means = sparse.diags(1 / plots.getnnz(axis=1)) @ plots @ design.columns[design.fitted]
            levels = sum(means[:, picks[term][0]] @ picks[term][1] for term in (name, *inner))
            weights = (sum_to_zero(np.arange(plots.shape[0]), plots.shape[0]).T @ levels).tocsr()
        estimates = fit.posterior.estimate(weights, jointly=True) if weights.shape[0] else None
        tests[name] = FTest.of(estimates) if estimates and estimates.covariance.any() else None
    return tests


def covariate_slopes(spec: ModelSpec, fit: Fit) -> dict[str, Slope]:
    """For one unit of the covariate, on the scale that is analysed."""
    picks, slopes = _picks(fit), {name: Slope(slope=None, se=None, p=None) for name in spec.covariates}
    for name, values in spec.covariates.items():
        if name in picks and (slope := fit.posterior.estimate(picks[name][1], jointly=False)).covariance[0]:
            sd, p = values[spec.usable].std(), contrasts.p_values(slope)[0]
            slopes[name] = Slope(slope=slope.value[0] / sd, se=np.sqrt(slope.covariance[0]) / sd, p=p)
    return slopes
