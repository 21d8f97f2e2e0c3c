"""The corrected plots and ridges."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.inference.own_scale import OwnScale
from geo_replant.quality.outliers import flag_outliers
from geo_replant.trial.ridges import Ridges


def plot_columns(own: OwnScale, set_aside: Array) -> dict[str, Array]:
    """``raw`` and ``corrected`` are on the trait's own scale, and the rest on the one that is analysed."""
    spec, fit = own.spec, own.fit
    residual, studentised = own.residual_factor * fit.residual, own.residual_factor * fit.studentised
    flagged = flag_outliers(residual, studentised, fit.residual_df, spec.cells if spec.batch else None)
    flagged[list(spec.unreplicated_outliers)] = True
    return {
        "raw": spec.values,
        "fld_eff": fit.field_effect,
        "fld_se": np.sqrt(fit.field_variance),
        "dsn_eff": fit.design_effect,
        "corrected": own.corrected(spec.values),
        "resid": residual,
        "outlier": flagged | set_aside,
        "set_aside": set_aside,
    }


def ridge_columns(ridges: Ridges, own: OwnScale, columns: dict[str, Array]) -> dict[str, Array]:
    """Each ridge gets its plot's correction. On the plain scale, they then average to its corrected value."""
    of_plot, scale = {name: np.append(values, np.nan)[ridges.plot] for name, values in columns.items()}, own.scale
    with np.errstate(invalid="ignore"):
        residual = of_plot["resid"] + scale.forward(ridges.values) - scale.forward(of_plot["raw"])
    return of_plot | {
        "raw": ridges.values,
        "corrected": np.where(ridges.plot < 0, np.nan, own.corrected(ridges.values, ridges.plot)),
        "resid": np.where(np.isfinite(residual), residual, np.nan),
        **{name: np.nan_to_num(of_plot[name]).astype(np.int32) for name in ("outlier", "set_aside")},
    }
