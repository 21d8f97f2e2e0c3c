"""Separable first-order autoregression along rows and columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.models.base import Model, require_dense
from geo_replant.models.trend import trend_of
from geo_replant.notes import Note
from geo_replant.reml.dense import Covariance, DenseLikelihood, Values, finish_dense_fit
from geo_replant.reml.fit import CLEAR_GAIN, Fit
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.trial.geometry import Geometry
from geo_replant.values import truth

NAMES = ("rho_col", "rho_row")
# These three are set by judgement, and held by the flat and sloping fields of tests/models.
FAINT_RHO = 0.3  # below this along both axes, the field is hard to tell from noise
SLOPE_SHARE, SLOPE_SIZE = 0.5, 0.2  # a plane's variance over that of the design effects, and of the noise and the map


def correlation(rho: float, lag: Array) -> Array:
    """ρ^lag. Between whole lags, a negative ρ continues as a damped wave."""
    decay = np.exp(np.maximum(np.log(max(abs(rho), 1e-12)) * lag, -50))
    return decay if rho >= 0 else decay * np.cos(np.pi * lag)


class Separable(Covariance):
    """ρ_col^|Δu| · ρ_row^|Δv|, with distances in pitches."""

    def __init__(self, u: Array, v: Array, pitch: tuple[float, float]) -> None:
        self.pitch, self.origin = pitch, (u.min(), v.min())
        steps = [(w - start) / size for w, start, size in zip((u, v), self.origin, pitch)]
        self.parameters = []
        self.lines: list[tuple[Array, Array]] = []
        for name, step in zip(NAMES, steps):
            on_grid = np.abs(step - step.round()).max() < 1e-4
            self.lines.append(np.unique(step.round(0 if on_grid else 6), return_inverse=True))
            self.parameters.append(Parameter(name, 0.6, -0.95 if on_grid else 0.001, 0.999, max_step=0.25))

    def _axis(self, axis: int, rho: float) -> Array:
        places = self.lines[axis][0]
        return correlation(rho, np.abs(places[:, None] - places))

    def _at_plots(self, tables: list[Array]) -> Array:
        first, second = (table.take(line, 1).take(line, 0) for table, (_, line) in zip(tables, self.lines))
        first *= second
        return first

    def matrix(self, values: Values) -> Array:
        return self._at_plots([self._axis(axis, values[name]) for axis, name in enumerate(NAMES)])

    def derivative(self, values: Values, name: str) -> Array:
        tables, axis, step = [self._axis(a, values[n]) for a, n in enumerate(NAMES)], NAMES.index(name), 1e-6
        tables[axis] = (self._axis(axis, values[name] + step) - self._axis(axis, values[name] - step)) / (2 * step)
        return self._at_plots(tables)

    def cross(self, values: Values, u: Array, v: Array) -> Array:
        first, second = (
            correlation(values[name], np.abs(((w - start) / size)[:, None] - places)).take(line, 1)
            for name, w, start, size, (places, line) in zip(NAMES, (u, v), self.origin, self.pitch, self.lines)
        )
        return first * second

    def variance(self, values: Values) -> float:
        return 1.0


@dataclass(frozen=True)
class AR1(Model):
    """AR1×AR1: plots i columns and j rows apart have correlation ρ_colⁱ·ρ_rowʲ.

    Off a grid, i and j are distances along the field's axes in plot pitches.

    Parameters
    ----------
    nugget : bool
        Whether plots also have independent noise. Without it the surface passes through every plot.
    """

    name = "ar1"
    nugget: Any = True

    def __post_init__(self) -> None:
        self._convert(nugget=truth)

    def solve(self, geometry: Geometry, problem: Problem, trend: bool = False, brief: bool = False) -> Fit:
        """Without a ``trend`` it is ASReml's model."""
        (u, v), fitted = geometry.positions, problem.design.fitted
        require_dense(self.name, fitted, limits.DENSE_PLOTS)
        covariance = Separable(u[fitted], v[fitted], geometry.layout.pitch)
        likelihood = DenseLikelihood(problem, covariance, self.nugget, trend_of(geometry, trend))
        optimum = likelihood.best()
        fit = finish_dense_fit(problem, u, v, likelihood, optimum, brief)
        # Without correlation, the field and the nugget are the same thing: call it noise.
        faint = max(abs(optimum.values[name]) for name in NAMES) < FAINT_RHO and (fit.loglik_gain or 0) < CLEAR_GAIN
        if self.nugget and faint and not problem.prior.on_shares and optimum.values["field"]:
            field, rho_col, rho_row = likelihood.parameters[:3]
            likelihood.parameters[:3] = field.held_at(1e-12), rho_col.held_at(0.5), rho_row.held_at(0.5)
            optimum = likelihood.best()
            optimum = replace(optimum, values=optimum.values | {"field": 0.0})
            fit = finish_dense_fit(problem, u, v, likelihood, optimum, brief)
        notes = [Note("slope_off_the_map")] if not trend and _hides_a_slope(u[fitted], v[fitted], fitted, fit) else []
        return replace(fit, parameters=rhos_of(fit) | {"nugget": self.nugget}, notes=[*fit.notes, *notes])


def rhos_of(fit: Fit) -> dict[str, Any]:
    """A field without variance has no correlations."""
    return {name: fit.ratios[name] if fit.ratios["field"] else None for name in NAMES}


def _hides_a_slope(u: Array, v: Array, fitted: Array, fit: Fit) -> bool:
    """Whether the random design effects hold a plane that is large beside the noise and the map."""
    random = (fit.marginal_residual - fit.field_effect - fit.residual)[fitted]
    plane = np.column_stack([np.ones(len(random)), u, v])
    slope = np.var(plane @ np.linalg.lstsq(plane, random, rcond=None)[0])
    return bool(
        slope > SLOPE_SHARE * random.var() and slope > SLOPE_SIZE * (fit.variances["residual"] + fit.field_effect.var())
    )
