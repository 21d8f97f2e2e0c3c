"""Counts, shares and uneven samples, as a weighted fit: penalised quasi-likelihood (docs/method.md has the equations).

Each round takes the ground from the last fit, finds each plot's expected value μ, and gives the next fit the working
values η + (y − μ)/μ′ with the weights 1/(u + t). Here u is the variance of counting or sampling, and t that of the plot
as a whole. The batches' levels in μ are drawn towards their mean. Otherwise a batch without a single aphid would lie at
minus infinity, with an error so large that it would differ from nothing.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.design import design_of, model_cells
from geo_replant.models.spec import ModelSpec, Working
from geo_replant.reml.fit import Fit
from geo_replant.trial.scale import Link

# All by judgement. benchmarks/kinds.py measures what they give.
MOST_ROUNDS = 4
SETTLED = 0.12  # the root mean square change in η and in the logarithms of the weights, at which the rounds end
RATIOS, RATIO_SD = np.linspace(-5, 3.5, 35), 1.5  # log(t over the usual u): those that are tried, and their prior's SD
LEAST_SPREAD = 0.02  # of the levels' variance, over the variance of their errors
FURTHEST = 25.0  # of a logit from zero, and of a logarithm from the mean one, which keeps weights above zero
STEPS = 25


def reweighted(spec: ModelSpec, fit: Callable[[ModelSpec], Fit]) -> ModelSpec:
    """With working values and weights that agree with their own fit."""
    spec = replace(spec, reweighted=None)
    if not (isinstance(spec.scale, Link) or np.ptp(spec.precision.sizes[spec.usable])):
        return spec
    for _ in range(MOST_ROUNDS):
        working = (_linearised if isinstance(spec.scale, Link) else _by_samples)(spec, fit(spec))
        if _change(spec, working) < SETTLED:
            break
        spec = replace(spec, reweighted=working)
    return spec


def _change(spec: ModelSpec, new: Working) -> float:
    """Among the plots that count."""
    old, used = spec.reweighted, spec.usable
    if old is None and isinstance(spec.scale, Link):
        return np.inf
    of_weights = np.log(_normalised(new.weights, used) / _normalised(spec.weights, used))
    of_linear = new.linear - old.linear if old else 0.0
    return float(np.sqrt(np.average(np.maximum(of_weights**2, of_linear**2)[used], weights=new.weights[used])))


def _normalised(weights: Array, used: Array) -> Array:
    return weights / weights[used].mean()


def _by_samples(spec: ModelSpec, fit: Fit) -> Working:
    sampling, known = 1 / spec.precision.sizes, None if spec.scale.transform else spec.precision.among_samples
    if known == 0:
        return Working(spec.working, spec.precision.weights, *np.zeros((2, len(sampling))))
    whole = _plot_variance(spec, fit, sampling, (known, known) if known else (0, np.inf))
    return Working(spec.working, spec.precision.weights / (sampling + whole), *np.zeros((2, len(sampling))))


def _linearised(spec: ModelSpec, fit: Fit) -> Working:
    link, used, cell = spec.scale, spec.usable, model_cells(spec)
    assert isinstance(link, Link)
    values, offsets = np.clip(spec.values, link.bottom, link.top), fit.field_effect + fit.design_effect
    if link.kind.name == "yes_no":  # the ground or the batches could part all yeses from the noes, and run away
        at = np.full(len(values), link.linear(values[used].mean(keepdims=True))[0])
        return Working(at + (values - link.mean(at)) / link.derivative(at), spec.precision.weights, at, at)
    noise = max(fit.variances["residual"], 1e-12)
    levels, spread = _first_levels(spec, cell, offsets, noise)
    centre = np.mean(levels[cell][used]) if link.transform == "log" else 0.0

    def linear() -> Array:
        return np.clip(levels[cell] + offsets, centre - FURTHEST, centre + FURTHEST)

    def sampling(at: Array) -> Array:
        return (link.top - link.bottom if link.transform == "logit" else 1) / link.derivative(at) / spec.precision.sizes

    is_counted = link.kind.name == "count" and np.array_equal(values[used], values[used].round())
    last = sampling(spec.reweighted.linear if spec.reweighted else linear())
    whole = _plot_variance(spec, fit, last, (float(is_counted or spec.precision.are_totals), np.inf))
    present = np.bincount(cell[used], minlength=len(levels)) > 0
    for _ in range(STEPS):  # Fisher scoring, for the most probable level of each cell
        weights = _normalised(spec.precision.weights / (sampling(at := linear()) + whole), used)
        departures = (values - link.mean(at)) / link.derivative(at)
        score, information = (np.bincount(cell[used], (weights * x)[used], len(levels)) for x in (departures, 1))
        pull = noise / spread * (levels - levels[present].mean())
        step = (score - pull) / (information + noise / spread) + score.sum() / information.sum()
        levels = levels + np.clip(step / 2, -1, 1)
    at = linear()
    weights = spec.precision.weights / (sampling(at) + whole)
    return Working(at + (values - link.mean(at)) / link.derivative(at), weights, at, levels[cell])


def _first_levels(spec: ModelSpec, cell: Array, offsets: Array, noise: float) -> tuple[Array, float]:
    """The cells' levels in the last fit, and their true variance as DerSimonian and Laird estimate it."""
    used, number = spec.usable, int(cell.max()) + 1
    weights = _normalised(spec.weights, used)[used]
    totals = np.bincount(cell[used], weights, number)
    means = np.bincount(cell[used], weights * (spec.working - offsets)[used], number) / np.where(totals, totals, 1)
    centre, present = np.average(means, weights=totals), np.count_nonzero(totals)
    excess = np.sum(totals * (means - centre) ** 2) - (present - 1) * noise
    spread = excess / (totals.sum() - np.sum(totals**2) / totals.sum()) if present > 1 else 0.0
    spread = max(spread, LEAST_SPREAD * noise * present / totals.sum())
    return centre + (means - centre) * totals / (totals + noise / spread), float(spread)


def _plot_variance(spec: ModelSpec, fit: Fit, sampling: Array, factor: tuple[float, float]) -> float:
    """t, by the normal likelihood of the residuals, whose variances are s(u + t) with s within the range ``factor``."""
    fitted = design_of(spec).fitted
    usual = float(np.median(sampling[fitted]))
    squares = (fit.residual * fit.held_out * spec.precision.weights)[fitted]  # each expects its plot's variance
    known = np.isfinite(squares)
    if not squares[known].any() or (isinstance(spec.scale, Link) and spec.reweighted is None):
        return usual
    candidates = usual * np.exp(RATIOS)
    variances = sampling[fitted][known] + candidates[:, None]
    ratios = np.mean(squares[known] / variances, axis=1)
    scales = np.clip(ratios, *factor)
    deviance = np.log(scales) + np.log(variances).mean(axis=1) + ratios / scales
    return float(candidates[np.argmin(fit.effective_dimensions["residual"] * deviance + (RATIOS / RATIO_SD) ** 2)])
