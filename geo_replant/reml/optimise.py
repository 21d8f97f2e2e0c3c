"""Bounded Newton ascent on a REML log likelihood and its priors, with the average information as curvature (eq. 12).

The limits on steps and updates are safeguards, set by judgement. They change the way to the peak, and not the peak.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from geo_replant.arrays import Array
from geo_replant.reml.prior import VarianceShares

ZERO_RATIO = 1e-7  # a variance ratio that ends here is reported as zero
ZERO_DIMENSION = 0.01  # a term that is worth fewer parameters than this has nothing left to explain
TOLERANCE, MAX_ITERATIONS = 1e-5, 200  # of log likelihood still to be gained
SHORT_STEP = 0.5  # gain in log likelihood, up to which the curvature changes little over a step
SECANT_RANGE = 0.1, 20  # a step's observed curvature over the expected one, within which it is believed


@dataclass(frozen=True)
class Parameter:
    """One of the parameters φ: by default a variance, as a ratio to the residual variance."""

    name: str
    start: float = 0.3
    lower: float = ZERO_RATIO
    upper: float = 1e6
    max_step: float | None = None  # of a shape parameter; None marks a variance
    prior_sd: float = np.inf  # of a normal prior around the start
    prior_weight: float = 0.0  # of a variance in the prior on the shares; without, it may end at zero
    has_own_prior: bool = False  # a Beta prior against the noise, as strips have, and not the common one
    has_ceiling: bool = False  # its term may not add more variance to a plot than the trait has

    def held_at(self, value: float) -> "Parameter":
        return replace(
            self, start=value, lower=value, upper=value, prior_sd=np.inf, prior_weight=0.0, has_ceiling=False
        )


@dataclass(frozen=True)
class Evaluation:
    """The log likelihood at one point, with the residual variance profiled out."""

    loglik: float
    residual_variance: float
    score: Array
    information: Array
    effective_dimensions: dict[str, float]
    log_residual_derivatives: Array  # ∂ log σ̂² / ∂φ
    shares: VarianceShares


@dataclass(frozen=True)
class Optimum:
    values: dict[str, float]
    evaluation: Evaluation
    converged: bool
    iterations: int
    objective: float  # the log likelihood and the log priors
    curvature: Array  # of the objective, in the order of ``values``
    free: list[str]  # the parameters that were estimated and did not end on a bound


class _Point(NamedTuple):
    x: Array
    evaluation: Evaluation
    objective: float
    gradient: Array
    curvature: Array


def maximise(
    evaluate: Callable[[Array], Evaluation],
    parameters: Sequence[Parameter],
    first: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
) -> Optimum:
    """Climb ℓ + log priors from the parameters' starts, or from ``first``. No accepted step lowers that objective."""
    start = np.array([p.start for p in parameters], float)
    prior_precision = np.array([p.prior_sd**-2 for p in parameters], float)
    weights = np.array([p.prior_weight for p in parameters], float)
    is_batch = np.array([p.name == "batch" for p in parameters], bool)
    has_own_prior = np.array([p.has_own_prior for p in parameters], bool)
    has_ceiling = np.array([p.has_ceiling for p in parameters], bool)

    def visit(x: Array) -> _Point:
        at_x = evaluate(x)
        density, gradient, curvature = at_x.shares.log_prior(weights, is_batch, has_own_prior, x)
        if has_ceiling.any():
            wall = at_x.shares.log_ceiling(has_ceiling, at_x.residual_variance, at_x.log_residual_derivatives)
            density, gradient, curvature = density + wall[0], gradient + wall[1], curvature + wall[2]
        objective = at_x.loglik + density - 0.5 * float(np.sum(prior_precision * (x - start) ** 2))
        gradient = at_x.score + gradient - prior_precision * (x - start)
        return _Point(x, at_x, objective, gradient, at_x.information + curvature + np.diag(prior_precision))

    here = visit(np.array([min(max((first or {}).get(p.name, p.start), p.lower), p.upper) for p in parameters], float))
    history: list[tuple[Array, Array]] = []
    converged, iteration = False, 0
    while iteration < MAX_ITERATIONS:
        iteration += 1
        step, gain = _newton_step(parameters, here.x, here.gradient, _bfgs_update(here.curvature, history))
        if converged := gain < tolerance:
            break
        for length in 0.4 ** np.arange(14):
            try:
                there = visit(here.x + length * step)
            except np.linalg.LinAlgError:
                continue
            if there.objective > here.objective:
                break
        else:
            if history:
                history = []
                continue
            converged = gain < max(1e3 * TOLERANCE, 5 * tolerance)  # what is left is lost in rounding
            break
        is_short = there.objective - here.objective < SHORT_STEP
        history = [*history[-2:], (there.x - here.x, here.gradient - there.gradient)] if is_short else []
        here = there
    final = np.where(_vanishing(parameters, here.x, here.evaluation), 0.0, here.x)
    values = {p.name: float(v) for p, v in zip(parameters, final)}
    free = [p.name for p in parameters if p.lower < values[p.name] < p.upper]
    return Optimum(values, here.evaluation, converged, iteration, here.objective, here.curvature, free)


def refine(evaluate: Callable[[Array], Evaluation], parameters: Sequence[Parameter], rough: Optimum) -> Optimum:
    """A plain REML optimum to about six digits, with the observed information as its curvature."""
    held = [p if p.name in rough.free else p.held_at(max(rough.values[p.name], p.lower)) for p in parameters]
    fine = maximise(evaluate, held, rough.values, tolerance=1e-13)
    if not rough.free or not rough.converged or fine.free != rough.free:
        return rough
    x, free = np.array(list(fine.values.values())), np.flatnonzero([p.name in rough.free for p in parameters])
    steps = (1e-5 * np.diag(x))[free]
    observed = np.array([(fine.evaluation.score - evaluate(x + step).score)[free] / step.sum() for step in steps])
    curvature = fine.curvature.copy()
    if np.linalg.eigvalsh(observed + observed.T).min() > 0:
        curvature[np.ix_(free, free)] = (observed + observed.T) / 2
    values = rough.values | {name: fine.values[name] for name in rough.free}
    return replace(fine, values=values, converged=True, curvature=curvature)


def _vanishing(parameters: Sequence[Parameter], x: Array, evaluation: Evaluation) -> Array:
    """Variances that head for zero and have next to nothing left to gain on the way."""
    free = np.array([p.max_step is None and p.lower < p.upper and not p.prior_weight for p in parameters], bool)
    idle = np.array([evaluation.effective_dimensions.get(p.name, 0.0) < ZERO_DIMENSION for p in parameters], bool)
    return free & idle & ((x <= 2 * ZERO_RATIO) | (evaluation.score < 0))


def _bfgs_update(curvature: Array, history: list[tuple[Array, Array]]) -> Array:
    """The average information alone converges slowly for weakly informed terms."""
    for step, change in history:
        predicted = curvature @ step
        expected, observed = step @ predicted, step @ change
        if expected > 0 and SECANT_RANGE[0] * expected < observed < SECANT_RANGE[1] * expected:
            curvature = curvature - np.outer(predicted, predicted) / expected + np.outer(change, change) / observed
    return curvature


def _newton_step(parameters: Sequence[Parameter], x: Array, gradient: Array, curvature: Array) -> tuple[Array, float]:
    """The step δ within the bounds that maximises gradientᵀδ − ½ δᵀ·curvature·δ, and that gain (eq. 12)."""
    low, high, step = np.zeros((3, len(x)))
    for j, p in enumerate(parameters):
        if p.max_step is None:
            reach = ((0.1 if x[j] > 0.01 or p.prior_weight else 0.001) * x[j], max(20 * x[j], 0.05))
        else:
            reach = (x[j] - p.max_step, x[j] + p.max_step)
        low[j], high[j] = max(p.lower, reach[0]) - x[j], min(p.upper, reach[1]) - x[j]
    if not (free := high > low).any():
        return step, 0.0
    matrix = curvature[np.ix_(free, free)]
    scaling = 1 / np.sqrt(np.maximum(np.diag(matrix), 0) + 1e-6 / (high - low)[free] ** 2)
    eigenvalues, vectors = np.linalg.eigh(matrix * np.outer(scaling, scaling))
    roots = np.sqrt(np.maximum(eigenvalues, 1e-8))
    target, bounds = vectors.T @ (gradient[free] * scaling) / roots, (low[free] / scaling, high[free] / scaling)
    best = vectors @ (target / roots)
    if (best < bounds[0]).any() or (best > bounds[1]).any():
        best = lsq_linear((vectors * roots).T, target, bounds, "bvls", tol=1e-14, max_iter=10 * len(x) + 10).x
    step[free] = np.clip(best * scaling, low[free], high[free])
    return step, float(gradient @ step - 0.5 * step @ curvature @ step)
