"""Counts, shares and uneven samples, as a weighted fit: penalised quasi-likelihood (docs/method.md has the equations).

Each round takes the ground from the last fit and finds each plot's expected value μ. It gives the next fit the working
values η + (y − μ)/μ′, with the variances s(u + t). Here u is that of counting or sampling, and t that of the plot as a
whole. The batches' levels in μ are drawn towards their mean. Otherwise a batch without a single aphid would lie at
minus infinity, with an error so large that it would differ from nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.design import model_cells
from geo_replant.models.none import NoField
from geo_replant.models.spec import ModelSpec, Working
from geo_replant.reml.fit import Fit
from geo_replant.reml.terms import divisor
from geo_replant.trial.runs import crossed
from geo_replant.trial.scale import Link

# All by judgement. benchmarks/kinds.py measures what they give.
MOST_ROUNDS = 3
SETTLED = 0.15  # the root mean square change in η and in the logarithms of the variances, at which the rounds end
RATIOS, RATIO_SD = np.linspace(-5, 3.5, 35), 1.5  # log(t over the usual u): those that are tried, and their prior's SD
FIRST_FLOOR = 0.6  # of the noise in the first fit, which has no field effect: the least that is left with one
SCORE_FLOOR = 0.8  # the rounding of scores next to a bound made their noise a fifth too large, in simulated trials
LEAST_SPREAD = 0.02  # of the levels' variance, over the variance of their errors
FURTHEST = 25.0  # of a logit from zero, and of a logarithm from the mean one, which keeps weights above zero
LINEAR_UP_TO = 3.0  # of (y − μ)/μ′: a count that is four times what is expected
NO_NOISE = 1e-8  # on the link's scale: the replicates then agree exactly, as when all are on a bound
STEPS = 25


def reweighted(spec: ModelSpec, fit: Callable[[ModelSpec], Fit]) -> Working | None:
    """Working values and weights that agree with their own fit. None where the plain ones do."""
    spec = replace(spec, reweighted=None)
    link = spec.scale
    if isinstance(link, Link) and link.kind.name == "yes_no":
        return _around_the_mean(spec, link)
    if not (isinstance(link, Link) or np.ptp(spec.precision.sizes[spec.usable])):
        return None
    for number in range(MOST_ROUNDS):
        if isinstance(link, Link):  # the start need only be rough
            working = _Round(spec, link, fit(spec if number else spec.with_model(NoField()))).next()
        else:
            working = _by_samples(spec, fit(spec))
        if _change(spec, working) < SETTLED:
            break
        spec = replace(spec, reweighted=working)
    return spec.reweighted


def _change(spec: ModelSpec, new: Working) -> float:
    """Among the plots that count."""
    old, used = spec.reweighted, spec.usable
    if not isinstance(spec.scale, Link):
        return float(np.log(new.weights / spec.weights)[used].std())
    if old is None:
        return np.inf
    squares = np.maximum(np.log(new.weights / old.weights) ** 2, (new.linear - old.linear) ** 2)
    return float(np.sqrt(np.average(squares[used], weights=new.weights[used])))


def _tempered(departures: Array) -> Array:
    """Far out, they grow only as their logarithm. One lodged plot would outweigh hundreds that stand."""
    sizes = np.maximum(np.abs(departures) / LINEAR_UP_TO, 1)
    return departures * (1 + np.log(sizes)) / sizes


def _around_the_mean(spec: ModelSpec, link: Link) -> Working:
    """One step only. In further ones, the ground and the batches could part the values on the bounds from the rest."""
    values = np.clip(spec.values, link.bottom, link.top)
    at = np.full(len(values), link.linear(values[spec.usable].mean(keepdims=True))[0])
    return Working(at + (values - link.mean(at)) / link.derivative(at), spec.precision.weights, at, at)


def _by_samples(spec: ModelSpec, fit: Fit) -> Working:
    sampling, known = 1 / spec.precision.sizes, None if spec.scale.transform else spec.precision.among_samples
    weights = spec.precision.weights
    if known != 0:
        squares = fit.residual * fit.held_out * weights  # each expects the variance of its plot, at a weight of one
        weights = weights / (sampling + _variances(spec, fit, squares, sampling, known)[1])
    return Working(spec.working, weights, *np.zeros((2, len(weights))))


def _variances(
    spec: ModelSpec, fit: Fit, squares: Array, sampling: Array, factor: float | None = None
) -> tuple[float, float]:
    """s and t, by the normal likelihood of the residuals. ``factor`` is s, if that is known."""
    known = np.isfinite(squares)
    if not squares[known].any():
        return 0.0, float(np.median(sampling[spec.usable]))
    candidates = np.median(sampling[known]) * np.exp(RATIOS)
    variances = sampling[known] + candidates[:, None]
    ratios = np.mean(squares[known] / variances, axis=1)
    factors = ratios if factor is None else np.full(len(ratios), factor)
    deviance = np.log(factors) + np.log(variances).mean(axis=1) + ratios / factors
    df = fit.effective_dimensions["residual"] * known.sum() / np.isfinite(fit.held_out).sum()
    best = np.argmin(df * deviance + (RATIOS / RATIO_SD) ** 2)
    return float(factors[best]), float(candidates[best])


@dataclass(frozen=True)
class _Round:
    """From one fit to the working values of the next."""

    spec: ModelSpec
    link: Link
    fit: Fit

    def next(self) -> Working:
        spec, link, used, cell = self.spec, self.link, self.spec.usable, model_cells(self.spec)
        values, offsets = np.clip(spec.values, link.bottom, link.top), self.fit.field_effect + self.fit.design_effect
        factor, whole = self._noise(cell, values, offsets)
        if factor * np.median(self._sampling(self.spec.working)[used] + whole) < NO_NOISE:
            return _around_the_mean(spec, link)
        offsets, cell = offsets - self._own_pull(cell), self._with_lone_plots_pooled(cell)
        levels, spread = self._first_levels(cell, offsets)
        centre = np.mean(levels[cell][used]) if link.transform == "log" else 0.0
        present = np.bincount(cell[used], minlength=len(levels)) > 0
        for _ in range(STEPS):  # Fisher scoring, for the most probable level of each cell
            at = np.clip(levels[cell] + offsets, centre - FURTHEST, centre + FURTHEST)
            weights = spec.precision.weights / (factor * (self._sampling(at) + whole))
            departures, of_plots = (values - link.mean(at)) / link.derivative(at), levels[cell]
            score, information = (np.bincount(cell[used], (weights * x)[used], len(levels)) for x in (departures, 1))
            step = (score - (levels - levels[present].mean()) / spread) / (information + 1 / spread)
            levels = levels + np.clip((step + score.sum() / information.sum()) / 2, -1, 1)
        floor = (1.0 if spec.reweighted else FIRST_FLOOR) * (SCORE_FLOOR if link.kind.name == "score" else 1.0)
        return Working(at + _tempered(departures), weights, at, of_plots, floor)

    def _with_lone_plots_pooled(self, cell: Array) -> Array:
        """A batch's only plot must not set its own weight, or every high one would prove that its batch is high."""
        spec = self.spec
        is_alone = np.bincount(cell[spec.usable], minlength=cell.max() + 1)[cell] < 2
        others = [factor.codes + 1 for factor in (spec.group, *spec.treatments.values()) if factor]
        return np.where(is_alone, cell.max() + 1 + crossed(np.zeros(len(cell), int), *others), cell)

    def _sampling(self, linear: Array) -> Array:
        """u, as for a Poisson or a binomial count."""
        link = self.link
        span = link.top - link.bottom if link.transform == "logit" else 1
        return span / np.maximum(link.derivative(linear), 1e-100) / self.spec.precision.sizes

    def _noise(self, cell: Array, values: Array, offsets: Array) -> tuple[float, float]:
        """s and t, from the plots' departures from their cells. A cell that is all on a bound says nothing of them."""
        spec, link, fit, used = self.spec, self.link, self.fit, self.spec.usable
        if fit.within_batches:
            weights = (
                spec.weights / link.derivative(spec.reweighted.linear) if spec.reweighted else spec.precision.sizes
            )
            levels = link.balancing(values[used], offsets[used], cell[used], weights[used])
            linear = np.append(levels, np.zeros(cell.max() + 1 - len(levels)))[cell] + offsets
        else:
            linear = spec.working - fit.residual
            linear = linear if spec.reweighted else link.linear(link.as_transform().back(linear))
        is_inside = link.derivative(linear) > 1e-9 * np.nanmax(link.derivative(linear)[used])
        with np.errstate(divide="ignore", invalid="ignore"):
            departures = np.where(is_inside, (values - link.mean(linear)) / link.derivative(linear), np.nan)
            left = fit.residual / fit.held_out  # of a plot's variance, in its residual
        return _variances(spec, fit, spec.precision.weights * _tempered(departures) ** 2 / left, self._sampling(linear))

    @property
    def _weights(self) -> Array:
        """As the last fit had them."""
        return self.spec.weights / self.spec.weights[self.spec.usable].mean()

    def _own_pull(self, cell: Array) -> Array:
        """How far each plot's own value has moved the ground under it.

        Were that left in, a high plot would get more weight and pull further, until the map passed through it.
        """
        fit, used = self.fit, self.spec.usable
        totals = np.bincount(cell[used], self._weights[used], cell.max() + 1)[cell]
        with np.errstate(divide="ignore", invalid="ignore"):
            on_cell = self._weights / (totals + (0 if fit.within_batches else np.divide(1, fit.ratios["batch"])))
            return np.nan_to_num((1 - fit.residual / fit.held_out - on_cell).clip(0, 1) * fit.held_out)

    def _first_levels(self, cell: Array, offsets: Array) -> tuple[Array, float]:
        """The cells' levels in the last fit, and their true variance as DerSimonian and Laird estimate it."""
        used, number, noise = self.spec.usable, int(cell.max()) + 1, max(self.fit.variances["residual"], 1e-12)
        weights = self._weights[used]
        totals = np.bincount(cell[used], weights, number)
        means = np.bincount(cell[used], weights * (self.spec.working - offsets)[used], number) / divisor(totals)
        centre, present = np.average(means, weights=totals), np.count_nonzero(totals)
        excess = np.sum(totals * (means - centre) ** 2) - (present - 1) * noise
        spread = excess / (totals.sum() - np.sum(totals**2) / totals.sum()) if present > 1 else 0.0
        spread = max(spread, LEAST_SPREAD * noise * present / totals.sum())
        return centre + (means - centre) * totals / (totals + noise / spread), float(spread)
