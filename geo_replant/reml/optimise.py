"""Bounded Newton ascent on a REML log likelihood, with the average information as curvature."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.prior import Shares

ZERO_RATIO = 1e-7  # a variance ratio that ends here is reported as zero
TOLERANCE = 1e-5  # of log likelihood still to be gained
MAX_ITERATIONS = 200


@dataclass(frozen=True)
class Parameter:
    """Something to estimate: by default a variance, as a ratio to the residual variance."""

    name: str
    start: float = 0.3
    lower: float = ZERO_RATIO
    upper: float = 1e6
    stride: float | None = None  # the longest step of a shape parameter; None marks a variance
    spread: float = np.inf  # SD of a normal prior around the start
    weight: float = 0.0  # of a variance in the prior on the shares; without, it may end at zero
    apart: bool = False  # whether its prior is one of its own instead

    def held_at(self, value: float) -> "Parameter":
        return replace(self, start=value, lower=value, upper=value, spread=np.inf, weight=0.0)


@dataclass(frozen=True)
class Evaluation:
    """The log likelihood at one point, with the residual variance profiled out."""

    loglik: float
    residual: float
    score: Array
    information: Array
    dimensions: dict[str, float]
    shrinkage: Array  # how fast the logarithm of the residual variance falls with each parameter
    shares: Shares


@dataclass(frozen=True)
class Optimum:
    values: dict[str, float]
    at: Evaluation
    converged: bool
    iterations: int
    objective: float  # the log likelihood and the log priors
    curvature: Array  # of the objective, in the order of ``values``
    free: list[str]  # the parameters that were estimated and did not end on a bound


class _Point(NamedTuple):
    """The objective, which is the log likelihood and the log priors, with its gradient and curvature."""

    x: Array
    at: Evaluation
    height: float
    gradient: Array
    curvature: Array


def maximise(
    evaluate: Callable[[Array], Evaluation],
    parameters: Sequence[Parameter],
    first: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
) -> Optimum:
    """Climb from the parameters' starts, or from ``first``. No accepted step lowers the objective."""
    start = np.array([p.start for p in parameters], float)
    firmness = np.array([p.spread**-2 for p in parameters], float)
    weights = np.array([p.weight for p in parameters], float)
    is_batch = np.array([p.name == "batch" for p in parameters], bool)
    is_apart = np.array([p.apart for p in parameters], bool)

    def visit(x: Array) -> _Point:
        at = evaluate(x)
        density, gradient, curvature = at.shares.prior(weights, is_batch, is_apart, x)
        height = at.loglik + density - 0.5 * float(np.sum(firmness * (x - start) ** 2))
        gradient = at.score + gradient - firmness * (x - start)
        return _Point(x, at, height, gradient, at.information + curvature + np.diag(firmness))

    here = visit(np.array([min(max((first or {}).get(p.name, p.start), p.lower), p.upper) for p in parameters], float))
    history: list[tuple[Array, Array]] = []
    converged, iteration = False, 0
    while iteration < MAX_ITERATIONS and not converged:
        iteration += 1
        step, gain = _newton_step(parameters, here.x, here.gradient, _corrected(here.curvature, history))
        if gain < tolerance:
            converged = True
            break
        for length in 0.4 ** np.arange(8):
            try:
                there = visit(here.x + length * step)
            except np.linalg.LinAlgError:
                continue
            if there.height > here.height:
                break
        else:
            if history:
                history = []
                continue
            converged = gain < max(1e3 * TOLERANCE, 5 * tolerance)  # what is left is lost in rounding
            break
        # Secants describe the curvature only where it changes little: after short steps.
        short = there.height - here.height < 0.5
        history = [*history[-2:], (there.x - here.x, here.gradient - there.gradient)] if short else []
        here = there
    final = np.where(_vanishing(parameters, here.x, here.at), 0.0, here.x)
    values = {p.name: float(v) for p, v in zip(parameters, final)}
    free = [p.name for p in parameters if p.lower < values[p.name] < p.upper]
    return Optimum(values, here.at, converged, iteration, here.height, here.curvature, free)


def polished(evaluate: Callable[[Array], Evaluation], parameters: Sequence[Parameter], rough: Optimum) -> Optimum:
    """A plain REML optimum to about six digits, with the observed information as its curvature."""
    held = [p if p.name in rough.free else p.held_at(max(rough.values[p.name], p.lower)) for p in parameters]
    fine = maximise(evaluate, held, rough.values, tolerance=1e-13)
    if not rough.free or not rough.converged or fine.free != rough.free:
        return rough
    x, free = np.array(list(fine.values.values())), np.flatnonzero([p.name in rough.free for p in parameters])
    steps = (1e-5 * np.diag(x))[free]
    slopes = np.array([(fine.at.score - evaluate(x + step).score)[free] / step.sum() for step in steps])
    curvature = fine.curvature.copy()
    if np.linalg.eigvalsh(slopes + slopes.T).min() > 0:
        curvature[np.ix_(free, free)] = (slopes + slopes.T) / 2
    values = rough.values | {name: fine.values[name] for name in rough.free}
    return replace(fine, values=values, converged=True, curvature=curvature)


def _vanishing(parameters: Sequence[Parameter], x: Array, at: Evaluation) -> Array:
    """Variances that head for zero and have next to nothing left to gain on the way."""
    free = np.array([p.stride is None and p.lower < p.upper and not p.weight for p in parameters], bool)
    idle = np.array([at.dimensions.get(p.name, 0.0) < 1e-2 for p in parameters], bool)
    return free & idle & ((x <= 2 * ZERO_RATIO) | (at.score < 0))


def _corrected(curvature: Array, history: list[tuple[Array, Array]]) -> Array:
    """BFGS updates: the average information alone converges slowly for weakly informed terms."""
    for step, change in history:
        pushed = curvature @ step
        expected, seen = step @ pushed, step @ change
        if expected > 0 and 0.1 * expected < seen < 20 * expected:
            curvature = curvature - np.outer(pushed, pushed) / expected + np.outer(change, change) / seen
    return curvature


def _newton_step(parameters: Sequence[Parameter], x: Array, gradient: Array, curvature: Array) -> tuple[Array, float]:
    """The best step of the quadratic model inside the bounds, and the gain that it promises."""
    low, high = np.empty(len(x)), np.empty(len(x))
    for j, p in enumerate(parameters):
        if p.stride is None:
            shrink = 0.1 if x[j] > 0.01 or p.weight else 0.001
            reach = (shrink * x[j], max(20 * x[j], 0.05))
        else:
            reach = (x[j] - p.stride, x[j] + p.stride)
        low[j], high[j] = max(p.lower, reach[0]) - x[j], min(p.upper, reach[1]) - x[j]
    free = high > low
    step = np.zeros(len(x))
    if not free.any():
        return step, 0.0
    block = curvature[np.ix_(free, free)]
    scale = 1 / np.sqrt(np.maximum(np.diag(block), 0) + 1e-6 / (high - low)[free] ** 2)
    values, vectors = np.linalg.eigh(block * np.outer(scale, scale))
    roots = np.sqrt(np.maximum(values, 1e-8))
    pull, bounds = vectors.T @ (gradient[free] * scale) / roots, (low[free] / scale, high[free] / scale)
    best = vectors @ (pull / roots)
    if (best < bounds[0]).any() or (best > bounds[1]).any():
        best = best_in_box((vectors * roots**2) @ vectors.T, gradient[free] * scale, *bounds)
    step[free] = np.clip(best * scale, low[free], high[free])
    return step, float(gradient @ step - 0.5 * step @ curvature @ step)


def best_in_box(curvature: Array, gradient: Array, low: Array, high: Array) -> Array:
    """The peak of gradient·x − ½ x·curvature·x in a box that holds zero, by active sets.

    SciPy's bounded least squares does the same, but importing it takes as long as fitting a usual trial.
    """
    x, held = np.zeros(len(gradient)), np.zeros(len(gradient), bool)
    for _ in range(10 * len(x) + 10):
        step = np.zeros(len(x))
        step[~held] = np.linalg.solve(curvature[~held][:, ~held], (gradient - curvature @ x)[~held])
        wall = np.where(step > 0, high, low)
        room = np.divide(wall - x, step, out=np.full(len(x), np.inf), where=np.abs(step) > 1e-150)
        if room[j := room.argmin()] < 1:
            x += max(room[j], 0) * step
            x[j], held[j] = wall[j], True
            continue
        x += step
        inward = held * (gradient - curvature @ x) * np.where(x <= low, 1, -1)
        if inward.max() <= 1e-12 * np.abs(gradient).max():
            break
        held[inward.argmax()] = False
    return x
