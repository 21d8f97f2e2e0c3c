"""A trial and its fit as the figures of summary.json."""

from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.models.design import is_replicated
from geo_replant.reml.fit import Fit
from geo_replant.trial.crs import crs_name
from geo_replant.trial.trial import Trial
from geo_replant.version import stamp


def trial_summary(command: str, trial: Trial) -> dict[str, Any]:
    layout = trial.layout
    return stamp(command) | {
        "trait": trial.trait,
        "n_plots": len(trial.values),
        "n_measured": trial.n_measured,
        "n_fitted": int(trial.usable.sum()),
        "n_batches": len(np.unique(trial.batch.codes[trial.usable])) if trial.batch else 0,
        "crs": crs_name(trial.crs),
        "layout": {
            "rows": None if layout.row is None else int(layout.row.max()) + 1,
            "columns": None if layout.col is None else int(layout.col.max()) + 1,
            "pitch": layout.pitch,
            "angle": np.degrees(layout.axes.angle),
        },
    }


def _deviations(trial: Trial, values: Array) -> Array:
    if not is_replicated(trial):
        return values[trial.usable] - values[trial.usable].mean()
    assert trial.batch
    return (values - trial.batch_means(values)[trial.batch.codes])[trial.usable]


def fit_summary(trial: Trial, fit: Fit, columns: dict[str, Array], batches: pd.DataFrame) -> dict[str, Any]:
    before, after = (_deviations(trial, values) for values in (trial.values, trial.values - fit.field_effect))
    sed = None
    if is_replicated(trial):
        sizes = batches["n"].to_numpy()[batches["n"] > 0]
        pooled = np.sum(before**2) / (len(before) - len(sizes))
        variances = [
            2 * pooled * np.mean(1 / sizes),
            fit.blue.difference_variance,
            fit.blup.difference_variance,
        ]
        sed = dict(zip(("raw", "blue", "blup"), np.sqrt(variances)))
    effect, design = fit.field_effect[trial.usable], fit.design_effect[trial.usable]
    unwanted = effect.var() + design.var() + fit.variances["residual"]  # all variation but the batches'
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
        },
        "design_effect": {"sd": design.std(), "share": design.var() / unwanted},
        "sed": sed,
        "efficiency": (sed["raw"] / sed["blue"]) ** 2 if sed and sed["blue"] > 0 else None,
        "outliers": list(trial.names[columns["outlier"] > 0]),
    }
