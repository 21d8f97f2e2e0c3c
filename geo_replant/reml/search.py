"""Finding the variances: of the whole model, of the simpler ones that it is judged against, and of the batches."""

from collections.abc import Mapping, Sequence

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import prior
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.likelihood import ROUGH_TOLERANCE, BasisLikelihood
from geo_replant.reml.optimise import Optimum, Parameter, maximise
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import Term, spans

FEW_PLOTS = 150  # up to here, a second search costs next to nothing
BROAD_SHARE = 0.2  # of the functions, with which a step of the search costs a twentieth


def likelihood_of(problem: Problem, products: CrossProducts, keep: Array | None = None) -> BasisLikelihood:
    """Of the whole model, or of the columns ``keep``."""
    keep = problem.estimable(products) if keep is None else keep
    likelihood = BasisLikelihood(products, keep, problem.random_variances, problem.prior.on_shares)
    likelihood.parameters = problem.limited(likelihood.parameters)
    return likelihood


def best_optimum(
    problem: Problem,
    products: CrossProducts,
    likelihood: BasisLikelihood,
    null: Optimum,
    guess: Mapping[str, float] | None = None,
    is_near: bool = False,
) -> Optimum:
    """A pattern may be put down to the field or to rows, columns and blocks, and each can be a peak of its own.

    Only one peak is looked for if the ``guess`` ``is_near`` it, as that of a fit to nearly the same data is.
    """
    design_terms = [term.name for term, _ in likelihood.terms if term.role == "design"]
    start = guess or dict.fromkeys(design_terms if problem.prior.on_shares else (), 0.05)
    if likelihood.is_approximate and not guess:
        start = _on_broad_modes(problem, products, start)
    in_field = likelihood.maximise(start)
    if is_near or not problem.prior.on_shares:
        return in_field
    if not design_terms or (products.n_plots > FEW_PLOTS and in_field.evaluation.loglik > null.evaluation.loglik):
        return in_field
    start = {term.name: 0.02 for term, _ in likelihood.terms} | {n: max(x, 0.02) for n, x in null.values.items()}
    in_design = likelihood.maximise(start, ROUGH_TOLERANCE)  # it mostly finds the same peak
    if in_design.objective < in_field.objective + ROUGH_TOLERANCE:
        return in_field
    return likelihood.maximise(in_design.values)


def _on_broad_modes(problem: Problem, products: CrossProducts, start: Mapping[str, float]) -> Mapping[str, float]:
    """A start for a large fit: the optimum with only the least penalised functions of its main surface."""
    keep, (term, span) = problem.estimable(products), spans(products.terms)[-1]
    if term.penalty is None or 2 * term.size < len(keep):
        return start
    keep[span] = broad_modes(term)
    likelihood = likelihood_of(problem, products, keep)
    values = likelihood.maximise(start, tolerance=0.1).values
    finer = added_variances(term, products.column_variances[span], values)[~keep[span]].sum()
    return with_less_noise(values, likelihood.parameters, finer)


def broad_modes(term: Term) -> Array:
    """A mask of its least penalised functions, with those that are tied."""
    precision = term.precision({p.name: p.start for p in term.parameters})
    return precision <= (1 + 1e-6) * np.quantile(precision, BROAD_SHARE)


def added_variances(term: Term, column_variances: Array, values: Mapping[str, float]) -> Array:
    """What each of its functions adds to the variance of a plot, in units of σ²."""
    return column_variances / term.precision(values) if values[term.name] else np.zeros(term.size)


def with_less_noise(values: Mapping[str, float], parameters: Sequence[Parameter], share: float) -> dict[str, float]:
    """The ratios once finer functions join the fit, and take this share of what passed for noise."""
    return {p.name: values[p.name] / (1 if p.max_step else 1 - min(share, 0.25)) for p in parameters}


def null_optimum(problem: Problem, products: CrossProducts, without: Sequence[str] = ("field",)) -> Optimum:
    """The best fit without the random terms that have these roles."""
    keep = problem.estimable(products) & ~(products.with_role(*without) & ~products.is_fixed)
    return BasisLikelihood(products, keep, problem.random_variances).maximise()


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
