"""Warnings about what a fit assumes of the trait and of the design."""

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import TERMS, count, say
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.quality.covariates import is_smooth, share_between
from geo_replant.quality.normality import is_mostly_one_value, is_score, top_of
from geo_replant.reading.roles import Role
from geo_replant.reml.fit import Fit
from geo_replant.structure.groups import Group
from geo_replant.summaries import Slope
from geo_replant.trial.runs import levels_in
from geo_replant.trial.trial import Trial

MANY_POINTS = 500
FEW_SPARE = 30  # plots beyond one for each batch and treatment; a textbook's line between small and large samples


def model_warnings(spec: ModelSpec, fit: Fit) -> list[Note]:
    model = spec.model.name
    spare = int(spec.usable.sum()) - levels_in(spec.cells[spec.usable])
    if fit.use_prior or model == "none" or not (spec.is_replicated or spec.treatments) or spare >= FEW_SPARE:
        return []
    return [Note("few_replicates", model=model)]


def monitor_warnings(trial: Trial) -> list[Note]:
    """For points that were logged by a harvester, and still have its zeros, turns or columns."""
    if len(trial.values) < MANY_POINTS or trial.geometry is None:
        return []
    is_driven = trial.geometry.irregular_axes and not shapely.area(trial.geometry.shapes).any()
    if not (is_driven or any(Role.OF_A_MONITOR.fits(column) for column in trial.plots.columns)):
        return []
    return [Note("monitor_log")]


def design_warnings(spec: ModelSpec, relatives: Group | None) -> list[Note]:
    warnings = [Note("unreplicated")] if spec.batch and not spec.is_replicated else []
    return warnings + ([Note("planted_together", examples=relatives.examples)] if relatives else [])


def covariate_warnings(trial: Trial, spec: ModelSpec, slopes: dict[str, Slope]) -> list[Note]:
    warnings, studied = [], spec.studied
    for name, values in spec.covariates.items():
        if slopes[name]["slope"] is None:
            continue
        for term, factor in studied.items():
            if share := share_between(values[spec.usable], factor.codes[spec.usable]):
                levels = say("batches") if factor is spec.batch else f"levels of '{term}'"
                warnings.append(Note("covariate_of_batches", column=name, levels=levels, share=share))
        if trial.geometry and is_smooth(trial.geometry, spec, values):
            warnings.append(Note("smooth_covariate", column=name))
    return warnings


def trait_warnings(spec: ModelSpec, transform: str | None, corrected: Array, batches: pd.DataFrame) -> list[Note]:
    """``transform`` is the one that the residuals call for."""
    if is_mostly_one_value(spec):
        return [Note("mostly_one_value", trait=spec.trait)]
    if spec.scale.transform:
        return []
    warnings = []
    if transform:
        warnings.append(Note("skewed", trait=spec.trait, option=_transform_option(transform)))
    values, top = spec.values[spec.usable], top_of(spec)
    means = batches[["blue", "blup"]].to_numpy(float)
    if values.min() >= 0 and (below := _outside(corrected, means, 0, np.inf)):
        option = _transform_option(transform or ("logit" if top else "sqrt"))
        warnings.append(Note("below_zero", trait=spec.trait, what=below, option=option))
    if top and (above := _outside(corrected, means, -np.inf, top)):
        warnings.append(Note("above_top", trait=spec.trait, top=top, what=above, option=_transform_option("logit")))
    elif is_score(spec) and (off := _outside(corrected[:0], means, values.min() or -np.inf, values.max())):
        warnings.append(Note("off_the_score", trait=spec.trait, low=values.min(), high=values.max(), what=off))
    return warnings


def _transform_option(transform: str) -> str:
    """A season has another option for this, which changes only the one trait."""
    return TERMS.get().get(f"transform {transform}") or f"{say('--transform')} {transform}"


def _outside(plots: Array, means: Array, low: float, high: float) -> str:
    """What lies outside by more than rounding, in words."""
    slack = 1e-9 * np.nanmax(np.abs(np.append(plots, means)), initial=0)
    off_plots, off_means = ((values < low - slack) | (values > high + slack) for values in (plots, means))
    n_plots, n_batches = int(off_plots.sum()), int(off_means.any(axis=1).sum())
    parts = [f"the corrected values of {count(n_plots, 'plot')}"] if n_plots else []
    parts += [f"the corrected means of {count(n_batches, 'batch')}"] if n_batches else []
    return " and ".join(parts)
