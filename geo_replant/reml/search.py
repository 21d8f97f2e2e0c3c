"""Finding the variances: of the whole model, of the simpler ones that it is judged against, and of the batches."""

from collections.abc import Mapping, Sequence

from geo_replant.reml import prior
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.moments import Moments
from geo_replant.reml.optimise import Optimum, Parameter, maximise, polished
from geo_replant.reml.problem import Problem

FEW_PLOTS = 150  # up to here, a second search costs next to nothing


def best_optimum(problem: Problem, likelihood: BasisLikelihood, null: Optimum) -> Optimum:
    """A pattern may be put down to the field or to rows, columns and blocks, and each can be a peak of its own."""
    if problem.exact:
        return polished(likelihood, likelihood.parameters, maximise(likelihood, likelihood.parameters))
    if problem.start or not problem.cautious:
        return maximise(likelihood, likelihood.parameters, problem.start, likelihood.tolerance)
    rivals = [block.name for block, _ in likelihood.blocks if block.role == "design"]
    in_field = maximise(likelihood, likelihood.parameters, dict.fromkeys(rivals, 0.05), likelihood.tolerance)
    if not rivals or (likelihood.plots > FEW_PLOTS and in_field.at.loglik > null.at.loglik):
        return in_field
    start = {block.name: 0.02 for block, _ in likelihood.blocks} | {n: max(x, 0.02) for n, x in null.values.items()}
    in_design = maximise(likelihood, likelihood.parameters, start, tolerance=0.01)  # it mostly finds the same peak
    if in_design.objective < in_field.objective + 0.01:
        return in_field
    return maximise(likelihood, likelihood.parameters, in_design.values, likelihood.tolerance)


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
