"""A trial and its fit as the figures of summary.json."""

from dataclasses import replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.design import is_replicated
from geo_replant.models.none import NoField
from geo_replant.reml.fit import CLEAR_GAIN, Fit
from geo_replant.summaries import FitFigures, Precision, TrialFigures
from geo_replant.trial.crs import crs_name
from geo_replant.trial.runs import levels_in
from geo_replant.trial.trial import Trial
from geo_replant.version import stamp

JOINT_GAIN = CLEAR_GAIN + 2  # for the field, rows, columns and blocks together, as they have more variances to fit
LOW_HERITABILITY = 0.3  # by judgement: most of the spread of the means is then noise. It changes no number.


def trial_summary(command: str, trial: Trial) -> TrialFigures:
    layout, scale = trial.layout, trial.scale
    return {
        **stamp(command),
        "trait": trial.trait,
        "n_plots": len(trial.raw),
        "n_measured": int(np.count_nonzero(~np.isnan(trial.raw))),
        "n_unplaced": trial.rows.n_unplaced if trial.located else len(trial.raw),
        "day_zero": trial.day_zero,
        "n_fitted": int(trial.usable.sum()),
        "n_batches": len(np.unique(trial.batch.codes[trial.usable])) if trial.batch else 0,
        "crs": crs_name(trial.crs),
        "scale": {"transform": scale.transform, "shift": scale.shift, "top": scale.top, "name": trial.working_name},
        "layout": {
            "rows": None if layout.row is None else int(layout.row.max()) + 1,
            "columns": None if layout.col is None else int(layout.col.max()) + 1,
            "pitch": list(layout.pitch),
            "angle": np.degrees(layout.axes.angle),
        },
    }


def _deviations(trial: Trial, values: Array) -> Array:
    if not (is_replicated(trial) or trial.treatments):
        return values[trial.usable] - values[trial.usable].mean()
    cells, values = trial.cells[trial.usable], values[trial.usable]
    return values - (np.bincount(cells, values) / np.maximum(np.bincount(cells), 1))[cells]


def fit_summary(trial: Trial, fit: Fit, columns: dict[str, Array]) -> FitFigures:
    """On the scale that is analysed."""
    before, after = (_deviations(trial, values) for values in (trial.working, trial.working - fit.field_effect))
    effect, design = fit.field_effect[trial.usable], fit.design_effect[trial.usable]
    unwanted = effect.var() + design.var() + fit.variances["residual"]  # all variation but the batches'
    error = np.sqrt(fit.field_variance[trial.usable].mean())
    return {
        "parameters": fit.parameters,
        "variances": fit.variances,
        "effective_dimensions": fit.effective_dimensions,
        "heritability": fit.heritability,
        "loglik": fit.loglik,
        "loglik_gain": fit.loglik_gain,
        "total_residual": float(np.linalg.norm(after) / np.linalg.norm(before)) if before.any() else None,
        "converged": fit.converged,
        "surface_from": "differences within batches" if fit.within_batches and is_replicated(trial) else "all plots",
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
            "evident": bool(trial.fixed or trial.covariates) or fit.position_gain >= CLEAR_GAIN,
        },
        **_precision(trial, fit, before),
        "outliers": list(trial.names[columns["outlier"] > 0]),
    }


def _is_evident(fit: Fit, sd: float, error: float) -> bool:
    """Either the map explains what rows, columns and blocks cannot, or place clearly matters and the map stands out.

    The second is for a slope across a few long rows, which their own effects explain nearly as well.
    """
    if fit.loglik_gain is None:  # it has no likelihood
        return sd > error
    return sd > 0 and (fit.loglik_gain >= CLEAR_GAIN or (fit.position_gain >= JOINT_GAIN and sd > error))


def _precision(trial: Trial, fit: Fit, deviations: Array) -> Precision:
    sizes, error_df = fit.posterior.design.batch_sizes, len(deviations) - levels_in(trial.cells[trial.usable])
    if len(sizes := sizes[sizes > 0]) < 2:
        return {"sed": None, "efficiency": None}
    variances = {
        "raw": 2 * np.sum(deviations**2) / error_df * np.mean(1 / sizes) if error_df else np.nan,
        "blocks": _block_analysis(trial, fit).blue.difference_variance,
        "blue": fit.blue.difference_variance,
        "blup": fit.blup.difference_variance,
    }
    return {
        "sed": {name: np.sqrt(variance) for name, variance in variances.items()},
        "efficiency": variances["blocks"] / variances["blue"] if variances["blue"] > 0 else None,
    }


def _block_analysis(trial: Trial, fit: Fit) -> Fit:
    """What the user would otherwise run: the same blocks and covariates, without field, rows and columns."""
    plain = replace(trial, row_col=False)
    try:
        return NoField().fit(plain, "fixed" if fit.within_batches else "random")
    except InputError:  # too few replicates for fixed batches
        return NoField().fit(plain, "random")
