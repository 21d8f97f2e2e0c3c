"""The corrected plots and ridges."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.outliers import flag_outliers
from geo_replant.reml.fit import Fit
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.scale import Scale
from geo_replant.trial.trial import Trial


def effect_at(trial: Trial, fit: Fit, point: tuple[float, float] | None) -> float:
    """The field effect at a point of the projected CRS; zero at the average place."""
    if point is None:
        return 0.0
    return float(fit.surface.effect(*trial.layout.axes.to_field(*np.array(point)[:, None]))[0])


def corrected_values(trial: Trial, fit: Fit, at_target: float) -> Array:
    """On the scale that is analysed."""
    return trial.working - fit.field_effect - fit.design_effect + at_target


def plot_columns(trial: Trial, fit: Fit, at_target: float, set_aside: Array) -> dict[str, Array]:
    """``raw`` and ``corrected`` are on the trait's own scale, and the rest on the one that is analysed."""
    flagged = flag_outliers(fit.residual, fit.studentised, fit.residual_df, trial.cells if trial.batch else None)
    flagged[list(trial.strays)] = True
    return {
        "raw": trial.values,
        "fld_eff": fit.field_effect,
        "fld_se": np.sqrt(fit.field_variance),
        "dsn_eff": fit.design_effect,
        "corrected": trial.scale.back(corrected_values(trial, fit, at_target)),
        "resid": fit.residual,
        "outlier": flagged | set_aside,
        "set_aside": set_aside,
    }


def ridge_columns(ridges: Ridges, scale: Scale, columns: dict[str, Array], at_target: float) -> dict[str, Array]:
    """Each ridge gets its plot's correction. Without a transform, they then average to its corrected value."""
    own = {name: np.append(values, np.nan)[ridges.plot] for name, values in columns.items()}
    working = scale.forward(ridges.values)
    with np.errstate(invalid="ignore"):
        residual = own["resid"] + working - scale.forward(own["raw"])
    return own | {
        "raw": ridges.values,
        "corrected": scale.back(working - own["fld_eff"] - own["dsn_eff"] + at_target),
        "resid": np.where(np.isfinite(residual), residual, np.nan),
        **{name: np.nan_to_num(own[name]).astype(np.int32) for name in ("outlier", "set_aside")},
    }
