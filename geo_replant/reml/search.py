"""Finding the variances: of the whole model, of the simpler ones that it is judged against, and of the batches."""

from collections.abc import Mapping, Sequence

import numpy as np

from geo_replant.reml import prior
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.moments import Moments
from geo_replant.reml.optimise import Optimum, Parameter, maximise, polished
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import spans

FEW_PLOTS = 150  # up to here, a second search costs next to nothing
BROAD_SHARE = 0.2  # of the functions, with which a step of the search costs a twentieth


def best_optimum(problem: Problem, moments: Moments, likelihood: BasisLikelihood, null: Optimum) -> Optimum:
    """A pattern may be put down to the field or to rows, columns and blocks, and each can be a peak of its own."""
    if problem.exact:
        return polished(likelihood, likelihood.parameters, maximise(likelihood, likelihood.parameters))
    rivals = [block.name for block, _ in likelihood.blocks if block.role == "design"]
    start = problem.start or dict.fromkeys(rivals if problem.cautious else (), 0.05)
    if likelihood.is_rough and not problem.start:
        start = _on_broad_modes(problem, moments, start)
    in_field = maximise(likelihood, likelihood.parameters, start, likelihood.tolerance)
    if problem.start or not problem.cautious:
        return in_field
    if not rivals or (moments.n > FEW_PLOTS and in_field.at.loglik > null.at.loglik):
        return in_field
    start = {block.name: 0.02 for block, _ in likelihood.blocks} | {n: max(x, 0.02) for n, x in null.values.items()}
    in_design = maximise(likelihood, likelihood.parameters, start, tolerance=0.01)  # it mostly finds the same peak
    if in_design.objective < in_field.objective + 0.01:
        return in_field
    return maximise(likelihood, likelihood.parameters, in_design.values, likelihood.tolerance)


def _on_broad_modes(problem: Problem, moments: Moments, start: Mapping[str, float]) -> Mapping[str, float]:
    """A start for a large fit: the optimum with only the least penalised functions of its main surface."""
    keep, (block, span) = problem.estimable(moments), spans(moments.blocks)[-1]
    if block.penalty is None or 2 * block.size < len(keep):
        return start
    precision = block.precision({p.name: p.start for p in block.parameters})
    keep[span] = precision <= (1 + 1e-6) * np.quantile(precision, BROAD_SHARE)  # with those that are tied
    likelihood = BasisLikelihood(moments, keep, problem.random_variances, problem.cautious)
    values = maximise(likelihood, likelihood.parameters, start, tolerance=0.1).values
    # The noise has taken in the finer functions, so ratios to it are too low.
    finer = np.sum((moments.scatter[span] / block.precision(values))[~keep[span]]) if values[block.name] else 0.0
    return {p.name: values[p.name] / (1 if p.stride else 1 - min(finer, 0.25)) for p in likelihood.parameters}


def null_optimum(problem: Problem, moments: Moments, without: Sequence[str] = ("field",)) -> Optimum:
    """The best fit without the random terms that have these roles."""
    keep = problem.estimable(moments) & ~(moments.mask(*without) & ~moments.is_fixed)
    likelihood = BasisLikelihood(moments, keep, problem.random_variances)
    return maximise(likelihood, likelihood.parameters, None, likelihood.tolerance)


def batch_optimum(moments: Moments, values: Mapping[str, float], residual: float, cautious: bool) -> Optimum:
    """The batch variance, with the other ratios held."""
    likelihood = BasisLikelihood(moments, moments.estimable(True), random_batches=True)
    held = [
        p.held_at(values[p.name] if p.stride else max(values[p.name], 1e-12))
        for block in moments.blocks
        for p in block.parameters
    ]
    unit = max(1.0, 0.01 / residual)  # a likely size for the ratio, which is huge when there is next to no noise
    batch = Parameter("batch", start=unit, upper=1e6 * unit, weight=prior.BATCH * cautious)
    return maximise(likelihood, [*held, batch], values, likelihood.tolerance)


def is_swayed(optimum: Optimum, name: str) -> bool:
    """Whether the prior holds this parameter more than a quarter of a standard error from the likelihood's peak."""
    j = list(optimum.values).index(name)
    return bool(optimum.at.score[j] ** 2 > optimum.at.information[j, j] / 16)
