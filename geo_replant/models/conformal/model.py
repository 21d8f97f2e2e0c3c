"""The de Wijs and Matérn models."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.base import Model, require_dense
from geo_replant.models.conformal.averaging import OfSteps, Polygons, Rectangles
from geo_replant.models.conformal.radial import Radial
from geo_replant.models.trend import trend_of
from geo_replant.reml import algebra
from geo_replant.reml.dense import Covariance, DenseLikelihood, Values, finish_dense_fit
from geo_replant.reml.fit import Fit
from geo_replant.reml.optimise import Optimum, Parameter
from geo_replant.reml.problem import Problem
from geo_replant.trial.geometry import Geometry
from geo_replant.values import positive, within

SMOOTHEST = 4.0
ENDLESS = 100.0  # the logarithm that stands for an infinite range, as the search needs finite numbers
ALIKE = 0.06  # the share by which a plot may differ from the usual rectangle and be taken for it; by judgement


def _range(values: Values) -> float:
    return np.inf if values["range"] >= ENDLESS else float(np.exp(values["range"]))


class PlotAverages(Covariance):
    """A Matérn covariance averaged over each pair of plots. Its range and anisotropy are held as logarithms."""

    def __init__(self, geometry: Geometry, fitted: Array, name: str) -> None:
        (u, v), layout = geometry.positions, geometry.layout
        self.usual = Rectangles(u[fitted], v[fitted], layout.size)
        self.plots: Rectangles | Polygons = self.usual
        self.area = float(np.prod(layout.size))
        shapes = layout.axes.shapes_to_field(geometry.shapes[fitted])
        areas, boxes = shapely.area(shapes), shapely.bounds(shapes)
        usual = np.abs(np.column_stack([areas / self.area, (boxes[:, 2:] - boxes[:, :2]) / layout.size]) - 1) < ALIKE
        if areas.all() and not usual.all():
            require_dense(name, fitted, limits.IRREGULAR_PLOTS, "measured plots of differing shapes")
            self.plots, self.area = Polygons(shapes), float(areas.mean())
        self.unit = float(np.sqrt(self.area)) / 2
        self.diameter = float(np.hypot(np.ptp(u), np.ptp(v))) + max(layout.size)
        self._last: tuple[Values, Callable[[Array], Array]] | None = None

    def _function(self, values: Values) -> OfSteps:
        radial = Radial(self.unit, 100 * self.diameter, _range(values), values["smoothness"])
        stretch = np.exp(values["anisotropy"])
        return lambda u, v: radial(u / stretch + v * stretch)

    def matrix(self, values: Values) -> Array:
        return self.plots.among(self._function(values))

    def derivative(self, values: Values, name: str) -> Array:
        # The family is even in the smoothness unless the range is infinite, so stay on one side of zero.
        ends = max(values[name] - 1e-3, 0 if name == "smoothness" else -np.inf), values[name] + 1e-3
        below, above = (self._function({**values, name: end}) for end in ends)
        return self.plots.among(lambda u, v: (above(u, v) - below(u, v)) / (ends[1] - ends[0]))

    def _interpolator(self, values: Values) -> Callable[[Array], Array]:
        if self._last is None or self._last[0] is not values:
            self._last = values, self.usual.interpolator(self._function(values))
        return self._last[1]

    def cross(self, values: Values, u: Array, v: Array) -> Array:
        return self._interpolator(values)(self.usual.knots_to(u, v))

    def variance(self, values: Values) -> float:
        return float(self._interpolator(values)(np.zeros((2, 1)))[0])


def anisotropy_score(likelihood: DenseLikelihood, optimum: Optimum, u: Array, v: Array) -> dict[str, float]:
    """Section 2d: two standard normal statistics under isotropy, for stretching along the axes and at 45°.

    The first is positive when plots are more alike along the columns than along the rows.
    """
    _, projector, _ = likelihood.projector(optimum.values)
    weighted = algebra.product(projector, likelihood.values)
    freedom = len(u) - likelihood.fixed.shape[1]
    direction = np.exp(2j * np.arctan2(v[:, None] - v, u[:, None] - u))
    np.fill_diagonal(direction, 0)
    scores = {}
    for name, pattern in (("axes", -direction.real), ("diagonals", direction.imag.copy())):
        both = algebra.product(pattern, projector)
        quadratic = np.sum(weighted * algebra.product(pattern, weighted))
        observed = quadratic * freedom / np.sum(weighted * likelihood.values)
        variance = 2 * (freedom * np.einsum("ij,ji->", both, both) - np.trace(both) ** 2) / (freedom + 2)
        scores[name] = float((observed - np.trace(both)) / np.sqrt(variance)) if variance > 1e-20 else np.nan
    return scores


@dataclass(frozen=True)
class DeWijs(Model):
    """The conformal model: white noise plus the covariance −log(distance), averaged over the plots.

    Parameters
    ----------
    anisotropy : float, optional
        How many times more a metre counts from row to row than along a row; 1 is isotropic. Default: by REML.
    """

    name = "dewijs"
    anisotropy: Any = None
    range, smoothness = np.inf, 0.0  # no settings here: it is this limit of the Matérn family

    def __post_init__(self) -> None:
        self._convert(anisotropy=partial(within, least=0.02, most=50))

    def solve(self, geometry: Geometry, problem: Problem, brief: bool = False) -> Fit:
        """Settings that are None are estimated. A ``brief`` fit spares the score test and its isotropic fit."""
        (u, v), fitted = geometry.positions, problem.design.fitted
        require_dense(self.name, fitted, limits.DENSE_PLOTS)
        covariance = PlotAverages(geometry, fitted, self.name)
        near, far = np.log(covariance.unit / 2), np.log(covariance.diameter)
        covariance.parameters = self._shape(near, far)
        # The published fits have no random rows, columns or blocks, which could take a trend from the map.
        has_rivals = any(term.penalty is not None for term in problem.design.terms)
        trend = trend_of(geometry, has_rivals or problem.prior.on_shares)
        likelihood = DenseLikelihood(problem, covariance, True, trend)
        # With a free range the likelihood often has two peaks: near the de Wijs limit, and at a few plots.
        starts: list[Values] = [{}] if self.range else [{"range": far + 1}, {"range": near + 2, "smoothness": 1.0}]
        parameters: dict[str, Any] = {}
        if not brief:
            stretching = likelihood.parameters[3]
            likelihood.parameters[3] = stretching.held_at(0.0)
            optimum = likelihood.best(starts)
            parameters["anisotropy_score"] = anisotropy_score(likelihood, optimum, u[fitted], v[fitted])
            likelihood.parameters[3], starts = stretching, [{k: x for k, x in optimum.values.items() if x}]
        if brief or self.anisotropy != 1:
            optimum = likelihood.best(starts)
        fit, values = finish_dense_fit(problem, u, v, likelihood, optimum, brief), optimum.values
        parameters["anisotropy"] = np.exp(values["anisotropy"])
        if (self.range, self.smoothness) == (np.inf, 0):
            ratio = values["field"] * 100 / covariance.area
            parameters["conformal_coefficient"] = ratio / (1 + ratio)
        if self.name == "matern":
            parameters |= {"range": _range(values), "smoothness": values["smoothness"]}
        return replace(fit, parameters=parameters)

    def _shape(self, near: float, far: float) -> list[Parameter]:
        """The covariance's parameters, held where they are set. ``near`` and ``far`` are logarithms of metres."""
        shape = [
            Parameter("range", far, near, far + 5, max_step=1.0),
            Parameter("smoothness", 0.1, 0.0, SMOOTHEST if self.range != np.inf else 0.99, max_step=0.4),
            Parameter("anisotropy", 0.0, -3.0, 3.0, max_step=0.8, prior_sd=1.0),  # a mild pull, as in kernel
        ]
        if self.range is not None and self.range < np.exp(near) / 4:
            raise InputError(
                f"A range of {self.range:g} m is far below the size of a plot. Set a longer one, in metres."
            )
        given = [
            self.range and min(np.log(self.range), ENDLESS),
            self.smoothness,
            self.anisotropy and np.log(self.anisotropy),
        ]
        return [p if value is None else p.held_at(value) for p, value in zip(shape, given)]


@dataclass(frozen=True)
class Matern(DeWijs):
    """White noise plus the Matérn covariance (r/ρ)^ν K_ν(r/ρ), averaged over the plots.

    Parameters
    ----------
    anisotropy : float, optional
        As in :class:`DeWijs`.
    range : float, optional
        ρ in metres; ``inf`` gives the power model. Default: by REML.
    smoothness : float, optional
        ν from 0 to 4; 0.5 is the exponential model and 1 is Whittle's. Default: by REML.
    """

    name = "matern"
    range: Any = None
    smoothness: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert(range=partial(positive, infinite=True), smoothness=partial(within, least=0, most=SMOOTHEST))
        if self.range == np.inf and (self.smoothness or 0) >= 1:
            raise InputError("With an infinite range the smoothness must be below 1. Lower it, or leave out the range.")
