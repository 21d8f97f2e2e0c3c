"""A fit as tables, as figures for summary.json, and in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import count, listing
from geo_replant.models.design import is_replicated
from geo_replant.outputs.palette import significant
from geo_replant.quality.outliers import flag_outliers
from geo_replant.reml.fit import Fit
from geo_replant.trial.crs import crs_name
from geo_replant.trial.trial import Trial
from geo_replant.version import FORMAT_VERSION, __version__

UNREPLICATED = (
    "No batch has two measured plots, so batch differences cannot be told from noise. The field effect is "
    "estimated as in a uniformity trial, and there is no heritability and no BLUP."
)


def stamp(command: str) -> dict[str, Any]:
    """How every summary begins."""
    return {"format_version": FORMAT_VERSION, "version": __version__, "command": command}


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


def plot_columns(trial: Trial, fit: Fit, at_target: float) -> dict[str, Array]:
    batch = trial.batch.codes if trial.batch else None
    return {
        "raw": trial.values,
        "fld_eff": fit.field_effect,
        "fld_se": np.sqrt(fit.field_variance),
        "dsn_eff": fit.design_effect,
        "corrected": trial.values - fit.field_effect - fit.design_effect + at_target,
        "resid": fit.residual,
        "outlier": flag_outliers(fit.residual, fit.studentised, fit.freedom, batch).astype(np.int32),
    }


def batch_table(trial: Trial, fit: Fit, corrected: Array) -> pd.DataFrame:
    names = ["batch", "n", "raw_mean", "blue", "blue_se", "blup", "blup_se"]
    if trial.batch is None:
        return pd.DataFrame(columns=names)
    codes, number = trial.batch.codes[trial.usable], len(trial.batch.names)
    if is_replicated(trial):
        estimates = [fit.blue.value, np.sqrt(fit.blue.variance), fit.blup.value, np.sqrt(fit.blup.variance)]
    else:
        estimates = [trial.batch_means(corrected), *np.full((3, number), np.nan)]
    columns = [
        trial.batch.names,
        np.bincount(codes, minlength=number),
        trial.batch_means(trial.values),
        *estimates,
    ]
    table = pd.DataFrame(dict(zip(names, columns)))
    if trial.group:
        group = np.full(number, "", object)
        known = np.flatnonzero((trial.batch.codes >= 0) & (trial.group.codes >= 0))
        group[trial.batch.codes[known]] = trial.group.labels[known]
        table["group"] = group
    return table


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


def counts(summary: dict[str, Any]) -> str:
    batches = f", {count(summary['n_batches'], 'batch', 'batches')}" if summary["n_batches"] else ""
    return f"{count(summary['n_plots'], 'plot')}, {summary['n_measured']:,} measured{batches}"


def layout_words(layout: dict[str, Any]) -> str:
    lines = [f"{layout[name]} {name}" for name in ("rows", "columns") if layout[name]]
    return (
        f"The plots lie in {' and '.join(lines) or 'no regular rows or columns'}, about "
        f"{' by '.join(significant(pitch) for pitch in layout['pitch'])} m apart."
    )


def best_estimate(summary: dict[str, Any]) -> str:
    """The column of batches.csv to rank by."""
    return "blup" if summary["surface_from"] == "all plots" and summary["heritability"] else "blue"


def findings(summary: dict[str, Any]) -> list[str]:
    lines = [_strength(summary)]
    if (share := summary["design_effect"]["share"]) > 0.1:
        lines.append(f"Rows, columns and extra terms make up {share:.0%}. They are corrected for, but not mapped.")
    lines += _precision(summary)
    if not summary["converged"]:
        lines.insert(0, "The fit did not converge: treat everything below as unreliable.")
    if outliers := summary["outliers"]:
        lines.append(
            f"Look at {count(len(outliers), 'plot')} that the model cannot explain: {listing(outliers, 8)}. "
            "Outliers are flagged, and still used."
        )
    else:
        lines.append("No plot stands out as an outlier.")
    return lines


def _strength(summary: dict[str, Any]) -> str:
    effect, gain = summary["field_effect"], summary["loglik_gain"]
    if not effect["sd"]:
        why = "The model 'none' has no field effect" if summary["model"] == "none" else "No field effect was found"
        return f"{why}: the map is flat."
    word = "strong" if effect["share"] > 0.25 else "moderate" if effect["share"] > 0.08 else "weak"
    beyond = " that is not due to batches" if summary["n_batches"] else ""
    doubt = " A pattern this faint may be chance." if gain is not None and gain < 2 and word == "weak" else ""
    return (
        f"The field effect is {word}: it makes up {effect['share']:.0%} of the variation in {summary['trait']}"
        f"{beyond}, and runs from {significant(effect['min'])} on the poorest ground to +{significant(effect['max'])} "
        f"on the best.{doubt}"
    )


def _precision(summary: dict[str, Any]) -> list[str]:
    lines, sed, efficiency = [], summary["sed"], summary["efficiency"]
    if best_estimate(summary) == "blup":
        lines.append(
            "The field effect comes from all plots, with batches random, so rank the batches by 'blup'. The "
            f"standard error of a difference between two of them is {significant(sed['blup'])}."
        )
    elif efficiency:
        worth = f"as much as {efficiency:.1f} times the replicates would give" if efficiency >= 1.05 else "no real gain"
        if efficiency < 0.98 and summary["options"]["group"]:
            worth += " (the raw figure ignores that groups stand on different ground)"
        lines.append(
            f"The standard error of a difference between two batches is {significant(sed['blue'])} after "
            f"correction, against {significant(sed['raw'])} for raw means: {worth}."
        )
    if (heritability := summary["heritability"]) is not None:
        low = " That is low: the ranking of batches is mostly noise." if heritability < 0.3 else ""
        lines.append(f"Heritability is {heritability:.2f}.{low}")
    return lines
