"""The corrected plots and ridges."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.quality.outliers import flag_outliers
from geo_replant.reml.fit import Fit
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.scale import Scale


def effect_at_target(spec: ModelSpec, fit: Fit) -> float:
    """Zero at the average place."""
    return 0.0 if spec.target is None else float(fit.surface.effect(*np.array(spec.target)[:, None])[0])


def corrected_values(spec: ModelSpec, fit: Fit) -> Array:
    """On the scale that is analysed."""
    return spec.working - fit.field_effect - fit.design_effect + effect_at_target(spec, fit)


def plot_columns(spec: ModelSpec, fit: Fit, set_aside: Array) -> dict[str, Array]:
    """``raw`` and ``corrected`` are on the trait's own scale, and the rest on the one that is analysed."""
    flagged = flag_outliers(fit.residual, fit.studentised, fit.residual_df, spec.cells if spec.batch else None)
    flagged[list(spec.unreplicated_outliers)] = True
    return {
        "raw": spec.values,
        "fld_eff": fit.field_effect,
        "fld_se": np.sqrt(fit.field_variance),
        "dsn_eff": fit.design_effect,
        "corrected": spec.scale.back(corrected_values(spec, fit)),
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
