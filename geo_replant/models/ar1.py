"""Separable first-order autoregression along rows and columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.models.base import Model, require_dense
from geo_replant.models.trend import trend_of
from geo_replant.reml.dense import Covariance, DenseLikelihood, Values, finish_dense_fit
from geo_replant.reml.fit import CLEAR_GAIN, Fit
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.trial.trial import Trial
from geo_replant.values import truth

NAMES = ("rho_col", "rho_row")
# These three are set by judgement, and held by the flat and sloping fields of tests/models.
FAINT_RHO = 0.3  # below this along both axes, the field is hard to tell from noise
SLOPE_SHARE, SLOPE_SIZE = 0.5, 0.2  # a plane's variance over that of the design effects, and of the noise and the map
SLOPE_OFF_THE_MAP = (
    "The ground slopes, and under 'ar1' the rows, columns or blocks have taken that slope, so the map lacks it. The "
    "corrected values allow for it. For a true map, use --model kernel."
)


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

    def solve(self, trial: Trial, problem: Problem, trend: bool = False) -> Fit:
        """Without a ``trend`` it is ASReml's model."""
        require_dense(self.name, problem, limits.DENSE_PLOTS)
        (u, v), fitted = trial.positions, problem.design.fitted
        covariance = Separable(u[fitted], v[fitted], trial.layout.pitch)
        likelihood = DenseLikelihood(problem, covariance, self.nugget, trend_of(trial, trend))
        optimum = likelihood.best()
        fit = finish_dense_fit(problem, u, v, likelihood, optimum)
        # Without correlation, the field and the nugget are the same thing: call it noise.
        faint = max(abs(optimum.values[name]) for name in NAMES) < FAINT_RHO and (fit.loglik_gain or 0) < CLEAR_GAIN
        if self.nugget and faint and not problem.use_prior and optimum.values["field"]:
            likelihood.parameters[:3] = [
                p.held_at(1e-12 if p.name == "field" else 0.5) for p in likelihood.parameters[:3]
            ]
            optimum = likelihood.best()
            fit = finish_dense_fit(problem, u, v, likelihood, replace(optimum, values=optimum.values | {"field": 0.0}))
        found = {name: optimum.values[name] if fit.ratios["field"] else None for name in NAMES}
        warnings = [*fit.warnings, *([SLOPE_OFF_THE_MAP] if not trend and _hides_a_slope(trial, fit) else [])]
        return replace(fit, parameters=found | {"nugget": self.nugget}, warnings=warnings)


def _hides_a_slope(trial: Trial, fit: Fit) -> bool:
    """Whether the random design effects hold a plane that is large beside the noise and the map."""
    random = (fit.marginal_residual - fit.field_effect - fit.residual)[trial.usable]
    plane = np.column_stack([np.ones(len(random)), *(w[trial.usable] for w in trial.positions)])
    slope = np.var(plane @ np.linalg.lstsq(plane, random, rcond=None)[0])
    return bool(
        slope > SLOPE_SHARE * random.var() and slope > SLOPE_SIZE * (fit.variances["residual"] + fit.field_effect.var())
    )
