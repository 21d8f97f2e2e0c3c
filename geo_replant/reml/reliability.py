"""How closely each batch's BLUP follows its true value."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.estimates import BatchEstimates, batch_estimates
from geo_replant.reml.solution import solve
from geo_replant.reml.variances import Variances


def reliability(
    products: CrossProducts, is_check: Array, estimated: Variances, noise: float, blup: BatchEstimates, trait_sd: float
) -> Array:
    """The squared correlation, both as departures from the mean of the batch's group of m: (1 − PEV/γ)·m/(m − 1).

    PEV is the BLUP's ``effect_variance``, and γ the batch variance as reported, which is without its prior. ``noise``
    is the standardised trait's σ². A check, or a batch that is alone in its group, is rated as one among many.
    """
    ratio, errors = estimated.variances.get("batch", np.nan) / noise, blup.effect_variance
    if not ratio > 0:
        return ratio * blup.variance
    if not np.isclose(ratio, estimated.ratios["batch"]):
        without_prior = solve(products, is_check, estimated.ratios | {"batch": ratio}, True, estimated.covariance, 0.0)
        errors = batch_estimates(products, without_prior, products.column_means[:-1]).effect_variance
    group_rows = products.batch_means[:, :-1][:, products.with_role("mean")]
    group = np.unique(group_rows, axis=0, return_inverse=True)[1].ravel()
    others = np.bincount(group, ~is_check & (products.batch_sizes > 0))[group] - 1
    among = (1 - errors / ratio) * (others + 1) / np.maximum(others, 1)
    return np.where(is_check | (others < 1), ratio / (ratio + blup.variance / (noise * trait_sd**2)), among.clip(0, 1))
