"""The corrected plots and ridges."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.outliers import flag_outliers
from geo_replant.reml.fit import Fit
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.trial import Trial


def effect_at(trial: Trial, fit: Fit, point: tuple[float, float] | None) -> float:
    """The field effect at a point of the projected CRS; zero at the average place."""
    if point is None:
        return 0.0
    return float(fit.surface.effect(*trial.layout.axes.to_field(*np.array(point)[:, None]))[0])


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


def ridge_columns(ridges: Ridges, columns: dict[str, Array]) -> dict[str, Array]:
    """Each ridge gets its plot's correction, so a plot's corrected ridges average to its corrected value."""
    own = {name: np.append(values, np.nan)[ridges.plot] for name, values in columns.items()}
    deviation = ridges.values - own["raw"]
    own |= {name: own[name] + deviation for name in ("corrected", "resid")}
    return own | {"raw": ridges.values, "outlier": np.nan_to_num(own["outlier"]).astype(np.int32)}
