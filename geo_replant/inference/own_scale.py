"""From the scale that is analysed to the trait's own.

Under a link, a mean is the value to expect over all the trial's plots, so the batches' means average to the plots'.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.design import model_cells
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.terms import divisor
from geo_replant.trial.scale import Link, Scale


def effect_at_target(spec: ModelSpec, fit: Fit) -> float:
    """Zero at the average place."""
    return 0.0 if spec.target is None else float(fit.surface.effect(*np.array(spec.target)[:, None])[0])


@dataclass(frozen=True)
class OwnScale:
    spec: ModelSpec
    fit: Fit

    @cached_property
    def scale(self) -> Scale:
        """For estimates at the target, or at the average place."""
        spec, fit = self.spec, self.fit
        return spec.scale.over((fit.design_effect + fit.field_effect * (spec.target is None))[spec.usable])

    @cached_property
    def _offsets(self) -> Array:
        return self.fit.field_effect + self.fit.design_effect

    @cached_property
    def _at_target(self) -> float:
        return effect_at_target(self.spec, self.fit)

    def corrected(self, values: Array, plots: Array | slice = slice(None)) -> Array:
        """Of values that were measured on these plots.

        Under a link, a value keeps its place between what its plot is expected to have and the bound on its side.
        """
        link, working = self.scale, self.spec.reweighted
        if not (isinstance(link, Link) and working):
            moved = link.forward(values) - self._offsets[plots] + self._at_target
            is_on_a_bound = (values == link.bottom) | (values == link.top)
            return link.back(np.where(np.isfinite(moved) | is_on_a_bound, moved, np.nan))
        here = link.mean(working.levels + self._offsets)[plots]
        there = link.back(working.levels + self._at_target)[plots]
        is_low = (values <= here) | (link.transform == "log")
        bound = np.where(is_low, link.bottom, link.top)
        with np.errstate(invalid="ignore", divide="ignore"):
            moved = np.where(values == bound, bound, bound + (values - bound) * (there - bound) / (here - bound))
        return np.where(link.kind.is_impossible(values), np.nan, np.clip(moved, link.bottom, link.top))

    @cached_property
    def on_average_ground(self) -> float:
        """The trait where the field effect is zero. Under a link that is not the mean, which a few hot spots raise."""
        values, link = self.spec.values[self.spec.usable], self.spec.scale
        if not isinstance(link, Link):
            return float(values.mean())
        level = link.balancing(values, self.fit.field_effect[self.spec.usable], np.zeros(len(values), int))
        return float(link.mean(level)[0])

    @cached_property
    def corrected_means(self) -> Array:
        """Of each batch's corrected plots. Under a transform, they are typical values."""
        if isinstance(self.scale, Link):
            return self.spec.batch_means(self.corrected(np.clip(self.spec.values, self.scale.bottom, self.scale.top)))
        return self.scale.back(self.spec.batch_means(self.spec.working - self._offsets + self._at_target))

    def cells(self, estimates: Array, errors: Array, are_free: bool = True) -> tuple[Array, Array]:
        """Their means, and their slopes against the scale that is analysed. Each cell of the model has an estimate.

        Under a link, a cell that is ``free`` of the others gets the level at which its own plots are as expected. So
        plots that are all zero have the mean zero, and on even ground a mean is the plain one.
        """
        link, working, used = self.scale, self.spec.reweighted, self.spec.usable
        if not (isinstance(link, Link) and working):
            return link.back(estimates), link.slope(estimates, estimates, errors)
        cell, levels, shrunk = model_cells(self.spec)[used], estimates.copy(), estimates.copy()
        shrunk[cell] = working.levels[used] + self._at_target
        if are_free:
            weights, values = (working.weights / link.derivative(working.linear))[used], self.spec.values[used]
            levels[cell] = self._link.balancing(values, self._offsets[used], cell, weights)[cell] + self._at_target
        return link.back(self._levelled(levels, cell)), link.slope(shrunk, shrunk, np.full(len(shrunk), 1e-3))

    def blups(self, blues: Array, errors: Array) -> tuple[Array, Array]:
        """With their standard errors. Under a link, each corrected mean is drawn towards its group by its reliability.

        The engine's own are on a scale that is only right near the expected values, and would overshoot far from them.
        """
        spec, fit, design = self.spec, self.fit, self.fit.posterior.design
        if not (isinstance(self.scale, Link) and spec.batch):
            return self.scale.back_with_error(fit.blup.value, np.sqrt(fit.blup.variance))
        group, known = np.zeros(len(blues), int), np.isfinite(blues)
        if spec.group:
            group[spec.batch.codes[spec.usable]] = spec.group.codes[spec.usable]
        reliability = np.where(design.is_check, 1.0, np.nan_to_num(fit.reliability))
        doubts = np.where(known, 1 - reliability, 0.0)
        centres = (np.bincount(group, doubts * np.nan_to_num(blues)) / divisor(np.bincount(group, doubts)))[group]
        sizes = np.maximum(np.bincount(group, known), 1)[group]
        return reliability * blues + doubts * centres, errors * np.sqrt(reliability + doubts / sizes)

    @property
    def _link(self) -> Link:
        assert isinstance(self.spec.scale, Link)
        return self.spec.scale

    def _levelled(self, levels: Array, cell: Array) -> Array:
        """All moved alike, so that the means at the average place average to the plots, as on the plain scale.

        Otherwise they come out a little low, because the map follows a part of each plot's own noise.
        """
        used, precision = self.spec.usable, self.spec.precision
        weights = (precision.weights * precision.sizes)[used]
        totals, sums = (np.bincount(cell, weights * each) for each in (1, self.spec.values[used]))
        present, over_plots = np.flatnonzero(totals), self._link.over(self._offsets[used])
        means, at_average = sums[present] / totals[present], levels[present] - self._at_target
        return levels + over_plots.balancing(means, at_average, np.zeros(len(present), int), totals[present])[0]

    @cached_property
    def residual_factor(self) -> Array:
        """What takes the skew out of the residuals. Under a link, a value is never further off than its transform."""
        link, working = self.spec.scale, self.spec.reweighted
        if not (isinstance(link, Link) and working):
            return np.ones(len(self.spec.values))
        transformed = np.abs(link.forward(self.spec.values) - link.forward(link.mean(working.linear)))
        return np.minimum(transformed / np.maximum(np.abs(working.values - working.linear), 1e-12), 1)
