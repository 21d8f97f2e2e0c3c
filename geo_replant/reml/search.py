"""Finding the variances: of the whole model, of the simpler ones that it is judged against, and of the batches."""

from collections.abc import Mapping, Sequence

import numpy as np

from geo_replant.reml import prior
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.likelihood import ROUGH_TOLERANCE, BasisLikelihood
from geo_replant.reml.optimise import Optimum, Parameter, maximise, refine
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import spans

FEW_PLOTS = 150  # up to here, a second search costs next to nothing
BROAD_SHARE = 0.2  # of the functions, with which a step of the search costs a twentieth


def best_optimum(problem: Problem, products: CrossProducts, likelihood: BasisLikelihood, null: Optimum) -> Optimum:
    """A pattern may be put down to the field or to rows, columns and blocks, and each can be a peak of its own."""
    if problem.exact:
        is_null = not (products.with_role("field").any() or problem.use_prior or problem.use_ceiling)
        rough = null if is_null and not likelihood.is_approximate else maximise(likelihood, likelihood.parameters)
        return refine(likelihood, likelihood.parameters, rough)
    design_terms = [term.name for term, _ in likelihood.terms if term.role == "design"]
    start = problem.start or dict.fromkeys(design_terms if problem.use_prior else (), 0.05)
    if likelihood.is_approximate and not problem.start:
        start = _on_broad_modes(problem, products, start)
    in_field = maximise(likelihood, likelihood.parameters, start, likelihood.tolerance)
    if problem.start or not problem.use_prior:
        return in_field
    if not design_terms or (products.n_plots > FEW_PLOTS and in_field.evaluation.loglik > null.evaluation.loglik):
        return in_field
    start = {term.name: 0.02 for term, _ in likelihood.terms} | {n: max(x, 0.02) for n, x in null.values.items()}
    in_design = maximise(likelihood, likelihood.parameters, start, ROUGH_TOLERANCE)  # it mostly finds the same peak
    if in_design.objective < in_field.objective + ROUGH_TOLERANCE:
        return in_field
    return maximise(likelihood, likelihood.parameters, in_design.values, likelihood.tolerance)


def _on_broad_modes(problem: Problem, products: CrossProducts, start: Mapping[str, float]) -> Mapping[str, float]:
    """A start for a large fit: the optimum with only the least penalised functions of its main surface."""
    keep, (term, span) = problem.estimable(products), spans(products.terms)[-1]
    if term.penalty is None or 2 * term.size < len(keep):
        return start
    precision = term.precision({p.name: p.start for p in term.parameters})
    keep[span] = precision <= (1 + 1e-6) * np.quantile(precision, BROAD_SHARE)  # with those that are tied
    likelihood = BasisLikelihood(products, keep, problem.random_variances, problem.use_prior)
    values = maximise(likelihood, problem.limited(likelihood.parameters), start, tolerance=0.1).values
    # The noise has taken in the finer functions, so ratios to it are too low.
    left_out = ~keep[span]
    finer = np.sum((products.column_variances[span] / term.precision(values))[left_out]) if values[term.name] else 0.0
    return {p.name: values[p.name] / (1 if p.max_step else 1 - min(finer, 0.25)) for p in likelihood.parameters}


def null_optimum(problem: Problem, products: CrossProducts, without: Sequence[str] = ("field",)) -> Optimum:
    """The best fit without the random terms that have these roles."""
    keep = problem.estimable(products) & ~(products.with_role(*without) & ~products.is_fixed)
    likelihood = BasisLikelihood(products, keep, problem.random_variances)
    return maximise(likelihood, likelihood.parameters, None, likelihood.tolerance)


def batch_optimum(products: CrossProducts, values: Mapping[str, float], noise: float, use_prior: bool) -> Optimum:
    """The batch variance, with the other ratios held. ``noise`` is the standardised trait's σ²."""
    likelihood = BasisLikelihood(products, products.estimable(True), random_batches=True)
    held = [
        p.held_at(values[p.name] if p.max_step else max(values[p.name], 1e-12))
        for term in products.terms
        for p in term.parameters
    ]
    unit = max(1.0, 0.01 / noise)  # a likely size for the ratio, which is huge when there is next to no noise
    batch = Parameter("batch", start=unit, upper=1e6 * unit, prior_weight=prior.BATCH * use_prior)
    return maximise(likelihood, [*held, batch], values, likelihood.tolerance)


def is_moved_by_prior(optimum: Optimum, name: str) -> bool:
    """Whether the prior holds this parameter more than a quarter of a standard error from the likelihood's peak."""
    j = list(optimum.values).index(name)
    return bool(optimum.evaluation.score[j] ** 2 > optimum.evaluation.information[j, j] / 16)
