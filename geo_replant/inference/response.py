"""The response to a dose, and the dose that pays best.

The mixed model gives the mean of each level of the dose, with a covariance that knows the field and the replicates.
Three curves are fitted to those means, each of the form a + b · shape(dose; top), and averaged by how well they fit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special

from geo_replant.arrays import Array
from geo_replant.inference import LEVEL
from geo_replant.inference.contrasts import FTest, centred
from geo_replant.inference.scope import untestable
from geo_replant.inference.treatments import Cells
from geo_replant.reml.fit import Fit
from geo_replant.summaries import ResponseFigures
from geo_replant.trial.trial import Trial

CURVES = {"quadratic with a plateau": 0.5, "quadratic": 0.25, "line with a plateau": 0.25}  # with their prior weights
TOPS = np.linspace(0.05, 1.6, 311)  # the doses at which a curve may peak, from the lowest, in the range that was tried
NEAR_ZERO = 0.03  # of the range: a lowest dose that is so small is none, as it was applied; by judgement
DRAWS, POINTS = 4000, 101
COLUMNS = ["dose", "mean", "se"]


@dataclass(frozen=True)
class Levels:
    """The means of a dose's levels, on the trait's own scale and with high being good."""

    doses: list[Array]  # of each level's plots
    means: Array
    covariance: Array
    df: float


@dataclass(frozen=True)
class Response:
    curve: pd.DataFrame
    figures: ResponseFigures


def response_of(trial: Trial, fit: Fit, price_ratio: float) -> Response | None:
    """Averaged over any batches and other treatments. None without a dose."""
    if trial.dose is None or (cells := Cells.of(trial, fit, "none")) is None:
        return None
    name, sign = trial.dose.name, -1 if trial.lower_is_better else 1
    labels, joint = trial.treatments[name].labels, cells.joint_means(name)
    doses = [trial.dose.values[trial.usable & (labels == level)] for level in cells.factorial.levels[name]]
    means, slopes = trial.scale.back_with_error(joint.value, errors := np.sqrt(np.diag(joint.covariance)))
    covariance, df = joint.covariance * np.outer(slopes / errors, slopes / errors), FTest.of(centred(joint)).den_df
    found = fit_response(Levels(doses, sign * means, covariance, df), price_ratio)
    figures, curve = found.figures, found.curve.assign(mean=sign * found.curve["mean"])
    figures["gain"] = figures["gain"] and sign * figures["gain"]
    if name in untestable(trial, fit):
        figures.update({"verdict": "untestable", "p": None, "curve": None, "curves": {}})
        figures.update({"optimum": None, "low": None, "high": None, "gain": None})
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
    centres = np.array([own.mean() for own in levels.doses])
    low, span = centres[0], np.ptp(centres)
    doses = [(np.quantile(own, (np.arange(20) + 0.5) / 20) - low) / span for own in levels.doses]
    whiten = linalg.solve_triangular(linalg.cholesky(levels.covariance, lower=True), np.eye(len(centres)), lower=True)
    means, ones = whiten @ levels.means, whiten.sum(axis=1)

    def apart(values: Array) -> Array:
        """From the level that all have in common."""
        return values - np.outer(values @ ones, ones).reshape(values.shape) / (ones @ ones)

    curve, top = np.repeat(np.arange(len(CURVES)), len(TOPS)), np.tile(TOPS, len(CURVES))
    shapes = np.column_stack([_shape(curve[:, None], top[:, None], own).mean(axis=1) for own in doses]) @ whiten.T
    information = np.sum(apart(shapes) ** 2, axis=1)
    rise = apart(shapes) @ means / information
    misfit = np.maximum(np.sum(apart(means) ** 2) - rise**2 * information, 0)
    spare = len(centres) - 3  # where no curve fits the means, their errors are taken to be larger
    inflation = (
        misfit.min() / spare if spare > 0 and special.fdtrc(spare, levels.df, misfit.min() / spare) < LEVEL else 1.0
    )

    random = np.random.default_rng(0)
    weights = np.array(list(CURVES.values()))[curve] * (1 + misfit / inflation / levels.df) ** (
        -(levels.df + max(spare, 0) + 1) / 2
    )
    at = random.choice(len(curve), DRAWS, p=weights / weights.sum())
    scales = np.sqrt(inflation * levels.df / random.chisquare(levels.df, DRAWS))
    rises = rise[at] + scales * random.standard_normal(DRAWS) / np.sqrt(information[at])
    starts = (
        (means - rises[:, None] * shapes[at]) @ ones + scales * random.standard_normal(DRAWS) * np.linalg.norm(ones)
    ) / (ones @ ones)
    along = np.linspace(0, 1, POINTS)
    drawn = starts[:, None] + rises[:, None] * _shape(curve[at, None], top[at, None], along)
    table = pd.DataFrame(dict(zip(COLUMNS, (low + span * along, drawn.mean(axis=0), drawn.std(axis=0)))))

    trend = apart(np.array([[np.mean(own**power) for own in doses] for power in (1, 2)[: len(centres) - 1]]) @ whiten.T)
    explained = np.sum((np.linalg.qr(trend.T)[0].T @ means) ** 2)
    p = float(special.fdtrc(len(trend), levels.df, explained / len(trend)))
    lowest, best, highest = np.quantile(
        _optimum(curve[at], top[at], rises, price_ratio * span), [LEVEL / 2, 0.5, 1 - LEVEL / 2]
    )
    own_best = [int(np.argmin(np.where(curve == number, misfit, np.inf))) for number in range(len(CURVES))]
    own_optima, shares = (
        _optimum(curve, top, rise, price_ratio * span)[own_best],
        np.bincount(curve, weights) / weights.sum(),
    )
    best = best if best <= 1 else own_optima[shares.argmax()]  # beyond the data, the draws follow only their prior
    verdict = "found" if 0 < best <= 1 or (best == 0 and low <= NEAR_ZERO * span) else "above" if best else "below"
    verdict = "no response" if p > LEVEL else "two rates" if len(centres) < 3 else verdict
    is_found = verdict == "found"
    figures = ResponseFigures(
        verdict=verdict,
        p=p,
        curve=list(CURVES)[int(shares.argmax())],
        optimum=float(low + span * best) if is_found else None,
        low=float(low + span * lowest) if is_found else None,
        high=float(low + span * highest) if is_found else None,
        gain=float(np.interp(best, along, table["mean"]) - table["mean"].iloc[0]) if is_found else None,
        doses=[float(low), float(low + span)],
        price_ratio=price_ratio,
        curves={
            name: {"weight": float(share), "optimum": float(low + span * own) if is_found else None}
            for name, share, own in zip(CURVES, shares, own_optima)
        },
    )
    return Response(table, figures)
