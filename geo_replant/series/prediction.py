"""Each batch in each trial, grown there or not, from a factor-analytic covariance between the trials.

    standardised mean = level + loadings · the batch's factors + what is specific to the trial

The loadings are shrunk towards one common factor, which is the model of main effects. Without that, a small series
predicts worse than main effects do.
"""

import numpy as np

from geo_replant.arrays import Array

MOST_FACTORS = 3
LOADING_SD = 0.2  # around the common factor, in each trial's own SD; benchmarks/series.py measures what it gives
LEAST_SPECIFIC = 0.05  # of a trial's variance
STEPS = 100


def predict(table: Array, errors: Array) -> Array:
    """By EM. ``table`` has batches by trials, with NaN for gaps, and ``errors`` each mean's error variance."""
    known, centres = np.isfinite(table), np.nanmean(table, axis=0)
    sds, sizes = np.nanstd(table, axis=0), known.sum(axis=0)
    sds = np.where(sds > 0, sds, sds.max() or 1.0)
    values, weights = np.nan_to_num((table - centres) / sds), known.astype(float)
    factors = int(np.clip(table.shape[1] - 1, 1, MOST_FACTORS))
    _, strengths, directions = np.linalg.svd(values / np.sqrt(sizes), full_matrices=False)
    slopes = np.zeros((table.shape[1], 1 + factors))  # the level, then the loadings
    slopes[:, 1], first = 0.6, (directions.T * strengths)[:, 1:factors]
    slopes[:, 2 : 2 + first.shape[1]] = first / 2
    specific, prior = np.full(table.shape[1], 0.6), np.diag([1e-6, *[LOADING_SD**-2] * factors])
    for _ in range(STEPS):
        scores, covariance = _factors(values, weights, slopes, specific)
        rows = np.column_stack([np.ones(len(scores)), scores])
        second = rows[:, :, None] * rows[:, None, :]
        second[:, 1:, 1:] += covariance
        gram, cross = np.tensordot(weights.T, second, 1), values.T @ rows
        centre = np.eye(1 + factors)[1] * slopes[:, 1].mean()
        normal, right = gram + specific[:, None, None] * prior, cross + specific[:, None] * (prior @ centre)
        slopes = np.linalg.solve(normal, right[..., None])[..., 0]
        left = np.sum(values**2, 0) - 2 * np.sum(slopes * cross, 1) + np.einsum("ti,tij,tj->t", slopes, gram, slopes)
        shrunk = (left + 2 * specific.mean()) / (sizes + 2)  # as if two more batches were average
        specific = np.maximum(shrunk, LEAST_SPECIFIC)
    common = slopes[:, 0] + _factors(values, weights, slopes, specific)[0] @ slopes[:, 1:].T
    # Where the batch was grown, what the factors leave is its own too, in so far as it is not error.
    real = np.clip(1 - np.nan_to_num(errors / sds**2 / specific, nan=0.5), 0, 1)
    return centres + sds * (common + known * real * (values - common))


def _factors(values: Array, weights: Array, slopes: Array, specific: Array) -> tuple[Array, Array]:
    """Each batch's expected factors, and their covariance."""
    loadings, precision = slopes[:, 1:], weights / specific
    covariance = np.linalg.inv(
        np.eye(loadings.shape[1]) + np.tensordot(precision, loadings[:, :, None] * loadings[:, None], 1)
    )
    return np.einsum("bij,bj->bi", covariance, (precision * (values - slopes[:, 0])) @ loadings), covariance


def finlay_wilkinson(table: Array, levels: Array) -> Array:
    """Each batch's slope on the trials' levels: above 1, it gains more than others from a good trial."""
    known = np.isfinite(table)
    apart = known * (levels - (known @ levels / known.sum(axis=1))[:, None])
    squares = np.sum(apart**2, axis=1)
    has_slope = (known.sum(axis=1) > 2) & (squares > 0)
    return np.sum(apart * np.nan_to_num(table), axis=1) / np.where(has_slope, squares, np.nan)
