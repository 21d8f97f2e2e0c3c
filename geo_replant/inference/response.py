"""The response to a dose, and the dose that pays best.

The mixed model gives the mean of each level of the dose, with a covariance that knows the field and the replicates.
Three curves are fitted to those means, each of the form a + b · shape(dose; top), and averaged by how well they fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, special

from geo_replant.arrays import Array
from geo_replant.inference import LEVEL
from geo_replant.inference.contrasts import FTest, centred
from geo_replant.inference.scope import untestable
from geo_replant.inference.treatments import Cells
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.summaries import ResponseFigures
from geo_replant.trial.scale import Link

CURVES = {"quadratic with a plateau": 0.5, "quadratic": 0.25, "line with a plateau": 0.25}  # with their prior weights
TOPS = np.linspace(0.05, 1.6, 311)  # the doses at which a curve may peak, from the lowest, in the range that was tried
CURVE, TOP = np.repeat(np.arange(len(CURVES)), len(TOPS)), np.tile(TOPS, len(CURVES))  # every pair
NEAR_ZERO = 0.03  # of the range: a lowest dose that is so small is none, as it was applied; by judgement
RAMP = 0.2  # of the range: a level that is so wide has no target; by judgement
MISFITTING = 0.005  # the p at which no curve is believed; so low, since no real response is exactly one of them
DRAWS, POINTS = 4000, 101
COLUMNS = ["dose", "mean", "se"]


@dataclass(frozen=True)
class Levels:
    """The means of a dose's levels, on the trait's own scale and with high being good."""

    doses: list[Array]  # of each level's plots
    means: Array
    covariance: Array
    df: float
    bounds: tuple[float, float] = (-np.inf, np.inf)  # that no mean can pass


@dataclass(frozen=True)
class Response:
    curve: pd.DataFrame
    figures: ResponseFigures


def response_of(spec: ModelSpec, fit: Fit, price_ratio: float) -> Response | None:
    """Averaged over any batches and other treatments. None without a dose."""
    if spec.dose is None or (cells := Cells.of(spec, fit, "none")) is None:
        return None
    name, sign = spec.dose.name, -1 if spec.lower_is_better else 1
    values, labels = spec.dose.values[spec.usable], spec.treatments[name].labels[spec.usable]
    control = cells.factorial.control[spec.usable]
    doses = [values[(labels == level) & (control < 0)] for level in cells.factorial.levels[name]]
    untreated = [at for at in range(len(cells.factorial.controls)) if values[control == at].max() < doses[0].min()]
    doses = [values[np.isin(control, untreated)], *doses] if untreated else doses
    averaging = cells.of_levels(name, untreated)
    joint = fit.posterior.estimate(averaging @ cells.weights, jointly=True)
    if isinstance(spec.scale, Link):
        means, covariance = cells.expected(averaging, jointly=True)
    else:
        slopes = spec.scale.slope(joint.value, joint.value, np.sqrt(np.diag(joint.covariance)))
        means, covariance = spec.scale.back(joint.value), joint.covariance * np.outer(slopes, slopes)
    df = FTest.of(centred(joint)).den_df
    covariance = covariance + 1e-12 * np.diag(covariance).max() * np.eye(len(means))  # a mean on a bound may be exact
    lowest, highest = sorted((sign * spec.scale.bottom, sign * spec.scale.top))
    found = fit_response(Levels(doses, sign * means, covariance, df, (lowest, highest)), price_ratio)
    figures, curve = found.figures, found.curve.assign(mean=sign * found.curve["mean"])
    figures["gain"] = figures["gain"] and sign * figures["gain"]
    if name in untestable(spec, fit):
        figures.update({"verdict": "untestable", "p": None, "curve": None, "curves": {}})
        figures.update({"optimum": None, "low": None, "high": None, "gain": None, "best_tried": None})
    return Response(curve.assign(se=np.nan) if figures["p"] is None else curve, figures)


def _shape(curve: Array, top: Array, dose: Array) -> Array:
    """With doses from 0 to 1. It rises by one from dose 0 to the ``top``."""
    share = np.where(curve == 1, dose, np.minimum(dose, top)) / top
    return np.where(curve == 2, share, 1 - (1 - share) ** 2)


def _optimum(curve: Array, top: Array, rise: Array, price: float) -> Array:
    """Where the slope has fallen to the price; zero if it never reaches it."""
    safe = np.where(rise > 0, rise, 1.0)
    best = np.where(curve == 2, top * (rise > price * top), top * (1 - price * top / (2 * safe)))
    return np.where(rise > 0, best.clip(0), 0.0)


def fit_response(levels: Levels, price_ratio: float) -> Response:
    curves = _Curves.fitted(levels)
    low, span, price = curves.low, curves.span, price_ratio * curves.span
    at, starts, rises = curves.draws()
    along = np.linspace(0, 1, POINTS)
    drawn = np.clip(starts[:, None] + rises[:, None] * _shape(CURVE[at, None], TOP[at, None], along), *levels.bounds)
    table = pd.DataFrame(dict(zip(COLUMNS, (low + span * along, drawn.mean(axis=0), drawn.std(axis=0)))))
    lowest, best, highest = np.quantile(_optimum(CURVE[at], TOP[at], rises, price), [LEVEL / 2, 0.5, 1 - LEVEL / 2])
    profits = table["mean"].to_numpy() - price * along
    # Where half of the curves rise a little and the rest lose much, the median's rate does not pay.
    if best <= 1 and np.interp(best, along, profits) < profits[0]:
        best = along[profits.argmax()]
    own_best = curves.misfit.reshape(len(CURVES), -1).argmin(axis=1) + len(TOPS) * np.arange(len(CURVES))
    own_optima, shares = _optimum(CURVE, TOP, curves.rise, price)[own_best], np.bincount(CURVE, curves.weights)

    verdict = "found" if 0 < best <= 1 or (best == 0 and low <= NEAR_ZERO * span) else "above" if best else "below"
    helps = bool(table["mean"].max() > table["mean"].iloc[0])
    verdict = "unsure" if verdict == "found" and lowest == 0 and highest > 1 and helps else verdict
    verdict = "no curve" if curves.p_of_misfit < MISFITTING else verdict
    verdict = "no response" if curves.p > LEVEL else "two rates" if len(levels.means) < 3 else verdict
    is_found, has_curve = verdict == "found", verdict in ("found", "above", "unsure")
    centres = np.array([own.mean() for own in levels.doses])
    figures = ResponseFigures(
        verdict=verdict,
        p=curves.p,
        curve=list(CURVES)[int(shares.argmax())],
        optimum=float(low + span * best) if is_found else None,
        low=float(low + span * lowest) if has_curve else None,
        high=float(low + span * highest) if has_curve else None,
        gain=float(np.interp(best, along, table["mean"]) - table["mean"].iloc[0]) if is_found else None,
        best_tried=float(centres[np.argmax(levels.means - price_ratio * centres)]),
        helps=helps,
        units={},
        doses=[float(low), float(low + span)],
        price_ratio=price_ratio,
        curves={
            name: {"weight": float(share), "optimum": float(low + span * own) if has_curve else None}
            for name, share, own in zip(CURVES, shares, own_optima)
        },
    )
    return Response(table, figures)


@dataclass(frozen=True)
class _Curves:
    """Every curve with every top, fitted to the means. All vectors are whitened, so that their errors are one."""

    low: float
    span: float
    df: float
    ones: Array
    means: Array
    shapes: Array  # a row for each curve and top
    trends: Array  # the dose and its square

    @classmethod
    def fitted(cls, levels: Levels) -> "_Curves":
        centres = np.array([own.mean() for own in levels.doses])
        # A level that scatters round a target stands for that. In a ramp of rates, the ends are its outer plots.
        first, last = (np.quantile(levels.doses[at], [0.05, 0.95]) for at in (0, -1))
        low = first[0] if np.ptp(first) > RAMP * np.ptp(centres) else centres[0]
        span = (last[1] if np.ptp(last) > RAMP * np.ptp(centres) else centres[-1]) - low
        doses = [(np.quantile(own, (np.arange(20) + 0.5) / 20) - low) / span for own in levels.doses]
        root = linalg.cholesky(levels.covariance, lower=True)
        whiten = linalg.solve_triangular(root, np.eye(len(centres)), lower=True).T
        shapes = np.column_stack([_shape(CURVE[:, None], TOP[:, None], own).mean(axis=1) for own in doses])
        trends = np.array([[np.mean(own**power) for own in doses] for power in (1, 2)[: len(centres) - 1]])
        return cls(low, span, levels.df, whiten.sum(axis=0), levels.means @ whiten, shapes @ whiten, trends @ whiten)

    def _apart(self, values: Array) -> Array:
        """From the level that all have in common."""
        return values - np.multiply.outer(values @ self.ones, self.ones) / (self.ones @ self.ones)

    @cached_property
    def information(self) -> Array:
        return np.sum(self._apart(self.shapes) ** 2, axis=1) + 1e-300

    @cached_property
    def rise(self) -> Array:
        return self._apart(self.shapes) @ self.means / self.information

    @cached_property
    def misfit(self) -> Array:
        return np.maximum(np.sum(self._apart(self.means) ** 2) - self.rise**2 * self.information, 0)

    @cached_property
    def p_of_misfit(self) -> float:
        """Of the F test that the best curve is the true one."""
        spare = len(self.means) - 3
        return float(special.fdtrc(spare, self.df, self.misfit.min() / spare)) if spare > 0 else 1.0

    @cached_property
    def inflation(self) -> float:
        """Where the curves fit the means poorly, their variances are taken to be so many times larger."""
        return self.misfit.min() / (len(self.means) - 3) if self.p_of_misfit < LEVEL else 1.0

    @cached_property
    def weights(self) -> Array:
        power = (self.df + max(len(self.means) - 3, 0) + 1) / 2
        logs = np.log(list(CURVES.values()))[CURVE] - power * np.log1p(self.misfit / self.inflation / self.df)
        is_line = (CURVE == 2) & (TOP >= 1)  # which is all that two rates can show
        return special.softmax(np.where(is_line | (len(self.means) > 2), logs, -np.inf))

    @cached_property
    def p(self) -> float:
        """Of the F test that the means follow neither the dose nor its square."""
        explained = np.sum((np.linalg.qr(self._apart(self.trends).T)[0].T @ self.means) ** 2)
        return float(special.fdtrc(len(self.trends), self.df, explained / len(self.trends)))

    def draws(self) -> tuple[Array, Array, Array]:
        """Curves as likely as the means make them: which one, its height at the lowest dose, and its rise."""
        random, length = np.random.default_rng(0), np.linalg.norm(self.ones)
        at = random.choice(len(CURVE), DRAWS, p=self.weights)
        scales = np.sqrt(self.inflation * self.df / random.chisquare(self.df, DRAWS))
        rises = self.rise[at] + scales * random.standard_normal(DRAWS) / np.sqrt(self.information[at])
        heights = (self.means - rises[:, None] * self.shapes[at]) @ self.ones / length
        return at, (heights + scales * random.standard_normal(DRAWS)) / length, rises
