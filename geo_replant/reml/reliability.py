"""How closely each batch's BLUP follows its true value."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.estimates import BatchEstimates, batch_estimates
from geo_replant.reml.moments import Moments
from geo_replant.reml.solution import solve
from geo_replant.reml.variances import Variances


def reliability(
    moments: Moments, is_check: Array, found: Variances, residual: float, blup: BatchEstimates, scale: float
) -> Array:
    """The squared correlation, both as departures from the mean of the batch's group.

    It is for the batch variance as reported, which is without its prior. A check, or a batch that is alone in its
    group, is rated as if it were one random batch among many.
    """
    ratio, errors = found.variances.get("batch", np.nan) / residual, blup.own_variance
    if not ratio > 0:
        return ratio * blup.variance
    if not np.isclose(ratio, found.ratios["batch"]):
        plain = solve(moments, is_check, found.ratios | {"batch": ratio}, True, found.doubt, 0.0)
        errors = batch_estimates(moments, plain, moments.mean[:-1]).own_variance
    group = np.unique(moments.batch_means[:, :-1][:, moments.mask("mean")], axis=0, return_inverse=True)[1].ravel()
    others = np.bincount(group, ~is_check & (moments.sizes > 0))[group] - 1
    among = (1 - errors / ratio) * (others + 1) / np.maximum(others, 1)
    return np.where(is_check | (others < 1), ratio / (ratio + blup.variance / (residual * scale**2)), among.clip(0, 1))
