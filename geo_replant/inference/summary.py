"""A trial and its fit as the figures of summary.json."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.design import is_replicated
from geo_replant.models.none import NoField
from geo_replant.reml.fit import Fit
from geo_replant.trial.crs import crs_name
from geo_replant.trial.runs import levels_in
from geo_replant.trial.trial import Trial
from geo_replant.version import stamp

CLEAR_GAIN = 3.0  # in log likelihood: a likelihood ratio of 20


def trial_summary(command: str, trial: Trial) -> dict[str, Any]:
    layout = trial.layout
    return stamp(command) | {
        "trait": trial.trait,
        "n_plots": len(trial.raw),
        "n_measured": np.count_nonzero(~np.isnan(trial.raw)),
        "n_unplaced": trial.rows.n_aside if trial.located else len(trial.raw),
        "day_zero": trial.day_zero,
        "n_fitted": int(trial.usable.sum()),
        "n_batches": len(np.unique(trial.batch.codes[trial.usable])) if trial.batch else 0,
        "crs": crs_name(trial.crs),
        "scale": asdict(trial.scale) | {"name": trial.working_name},
        "layout": {
            "rows": None if layout.row is None else int(layout.row.max()) + 1,
            "columns": None if layout.col is None else int(layout.col.max()) + 1,
            "pitch": layout.pitch,
            "angle": np.degrees(layout.axes.angle),
        },
    }


def _deviations(trial: Trial, values: Array) -> Array:
    if not (is_replicated(trial) or trial.treatments):
        return values[trial.usable] - values[trial.usable].mean()
    cells, values = trial.cells[trial.usable], values[trial.usable]
    return values - (np.bincount(cells, values) / np.maximum(np.bincount(cells), 1))[cells]


def fit_summary(trial: Trial, fit: Fit, columns: dict[str, Array]) -> dict[str, Any]:
    """On the scale that is analysed."""
    before, after = (_deviations(trial, values) for values in (trial.working, trial.working - fit.field_effect))
    effect, design = fit.field_effect[trial.usable], fit.design_effect[trial.usable]
    unwanted = effect.var() + design.var() + fit.variances["residual"]  # all variation but the batches'
    error = np.sqrt(fit.field_variance[trial.usable].mean())
    return {
        "parameters": fit.parameters,
        "variances": fit.variances,
        "effective_dimensions": fit.dimensions,
        "heritability": fit.heritability,
        "loglik": fit.loglik,
        "loglik_gain": fit.loglik_gain,
        "total_residual": np.linalg.norm(after) / np.linalg.norm(before) if before.any() else None,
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
            "terms": {name: variance / unwanted for name, variance in fit.design_parts.items()},
            "evident": bool(trial.fixed or trial.covariates) or fit.place_gain >= CLEAR_GAIN,
        },
        **_precision(trial, fit, before),
        "outliers": list(trial.names[columns["outlier"] > 0]),
    }


def _is_evident(fit: Fit, size: float, error: float) -> bool:
    """Either the map explains what rows, columns and blocks cannot, or place clearly matters and the map stands out.

    The second is for a slope across a few long rows, which their own effects explain nearly as well.
    """
    if fit.loglik_gain is None:  # it has no likelihood
        return size > error
    return size > 0 and (fit.loglik_gain >= CLEAR_GAIN or (fit.place_gain >= CLEAR_GAIN + 2 and size > error))


def _precision(trial: Trial, fit: Fit, deviations: Array) -> dict[str, Any]:
    sizes, spare = fit.posterior.design.sizes, len(deviations) - levels_in(trial.cells[trial.usable])
    if len(sizes := sizes[sizes > 0]) < 2:
        return dict.fromkeys(("sed", "efficiency"))
    variances = {
        "raw": 2 * np.sum(deviations**2) / spare * np.mean(1 / sizes) if spare else np.nan,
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
