"""A trial and its fit as the figures of summary.json."""

from dataclasses import replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.inference.own_scale import OwnScale
from geo_replant.models.design import problem_of
from geo_replant.models.none import fit_without_field
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import CLEAR_GAIN, Fit
from geo_replant.reml.problem import Prior
from geo_replant.summaries import FitFigures, LayoutFigures, Precision, TrialFigures
from geo_replant.trial.crs import crs_name
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.runs import levels_in
from geo_replant.trial.scale import Link
from geo_replant.trial.trial import Trial
from geo_replant.version import stamp

JOINT_GAIN = CLEAR_GAIN + 2  # for the field, rows, columns and blocks together, as they have more variances to fit
LOW_HERITABILITY = 0.3  # by judgement: most of the spread of the means is then noise. It changes no number.


def trial_summary(command: str, trial: Trial, spec: ModelSpec, fit: Fit | None = None) -> TrialFigures:
    scale = spec.scale
    return {
        **stamp(command),
        "trait": trial.trait,
        "n_plots": len(trial.raw),
        "n_measured": int(np.count_nonzero(~np.isnan(trial.raw))),
        "n_unplaced": trial.rows.n_unplaced if trial.geometry else len(trial.raw),
        "day_zero": trial.day_zero,
        "n_fitted": int(spec.usable.sum()),
        "n_batches": len(np.unique(spec.batch.codes[spec.usable])) if spec.batch else 0,
        "crs": crs_name(trial.crs),
        "trait_kind": scale.kind.name,
        "direction": spec.direction,
        "scale": {
            "transform": scale.transform,
            "is_link": isinstance(scale, Link),
            "shift": 0.0 if isinstance(scale, Link) else scale.shift,
            "bottom": scale.bottom if np.isfinite(scale.bottom) else None,
            "top": scale.top if np.isfinite(scale.top) else None,
            "usual": spec.values[spec.usable].mean() if fit is None else OwnScale(spec, fit).on_average_ground,
            "name": spec.working_name,
        },
        "layout": _layout(trial.geometry),
    }


def _layout(geometry: Geometry | None) -> LayoutFigures:
    if geometry is None:
        return {"rows": None, "columns": None, "pitch": [], "angle": None}
    sizes, layout = {axis: int(codes.max()) + 1 for axis, codes in geometry.lines.items()}, geometry.layout
    angle = np.degrees(layout.axes.angle)
    return {"rows": sizes.get("row"), "columns": sizes.get("col"), "pitch": list(layout.pitch), "angle": angle}


def _deviations(spec: ModelSpec, values: Array) -> Array:
    if not (spec.is_replicated or spec.treatments):
        return values[spec.usable] - values[spec.usable].mean()
    cells, values = spec.cells[spec.usable], values[spec.usable]
    return values - (np.bincount(cells, values) / np.maximum(np.bincount(cells), 1))[cells]


def fit_summary(spec: ModelSpec, fit: Fit, outliers: list[str]) -> FitFigures:
    """On the scale that is analysed."""
    before, after = (_deviations(spec, values) for values in (spec.working, spec.working - fit.field_effect))
    effect, design = fit.field_effect[spec.usable], fit.design_effect[spec.usable]
    unwanted = effect.var() + design.var() + fit.variances["residual"]  # all variation but the batches'
    error = np.sqrt(fit.field_variance[spec.usable].mean())
    return {
        "parameters": fit.parameters,
        "variances": fit.variances,
        "effective_dimensions": fit.effective_dimensions,
        "heritability": fit.heritability,
        "loglik": fit.loglik,
        "loglik_gain": fit.loglik_gain,
        "total_residual": float(np.linalg.norm(after) / np.linalg.norm(before)) if before.any() else None,
        "converged": fit.converged,
        "surface_from": "differences within batches" if fit.within_batches and spec.is_replicated else "all plots",
        "field_effect": {
            "sd": effect.std(),
            "min": effect.min(),
            "max": effect.max(),
            "share": effect.var() / unwanted,
            "se": error,
            "evident": _is_evident(fit, effect.std(), error),
        },
        "design_effect": {
            "sd": design.std(),
            "share": design.var() / unwanted,
            "terms": {name: variance / unwanted for name, variance in fit.design_variances.items()},
            "evident": bool(spec.fixed or spec.covariates) or fit.position_gain >= CLEAR_GAIN,
        },
        **_precision(spec, fit, before),
        "outliers": outliers,
    }


def _is_evident(fit: Fit, sd: float, error: float) -> bool:
    """Either the map explains what rows, columns and blocks cannot, or place clearly matters and the map stands out.

    The second is for a slope across a few long rows, which their own effects explain nearly as well.
    """
    if fit.loglik_gain is None:  # it has no likelihood
        return sd > error
    return sd > 0 and (fit.loglik_gain >= CLEAR_GAIN or (fit.position_gain >= JOINT_GAIN and sd > error))


def _precision(spec: ModelSpec, fit: Fit, deviations: Array) -> Precision:
    sizes, error_df = fit.posterior.design.batch_sizes, len(deviations) - levels_in(spec.cells[spec.usable])
    if len(sizes := sizes[sizes > 0]) < 2:
        return {"sed": None, "efficiency": None}
    variances = {
        "raw": 2 * np.sum(deviations**2) / error_df * np.mean(1 / sizes) if error_df else np.nan,
        "blocks": _block_analysis(spec, fit).blue.difference_variance,
        "blue": fit.blue.difference_variance,
        "blup": fit.blup.difference_variance,
    }
    return {
        "sed": {name: np.sqrt(variance) for name, variance in variances.items()},
        "efficiency": variances["blocks"] / variances["blue"] if variances["blue"] > 0 else None,
    }


def _block_analysis(spec: ModelSpec, fit: Fit) -> Fit:
    """What the user would otherwise run: the same blocks and covariates, without field, rows and columns."""
    plain = replace(spec, lines={}, prior=Prior(), target=None)
    try:
        return fit_without_field(problem_of(replace(plain, batch_effects="fixed" if fit.within_batches else "random")))
    except InputError:  # too few replicates for fixed batches
        return fit_without_field(problem_of(replace(plain, batch_effects="random")))
