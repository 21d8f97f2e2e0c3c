"""Each batch in each trial, grown there or not.

The series' model knows only that trials share a site or a year. Some trials also rank the batches alike for reasons
that no column shows. So its covariance between trials is the centre of a prior, and the data move it from there.
"""

from dataclasses import replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.series.variances import SeriesModel

PRIOR_BATCHES, STEPS = 25, 5  # what the prior is worth. Both were chosen on the real series of benchmarks/series.py


def predict(model: SeriesModel) -> Array:
    """Batches by trials, in units of the trials' scales. The steps are EM's, under an inverse Wishart prior."""
    at, means = model.equations, model.equations.means
    for _ in range(STEPS):
        expected = means.shape[0] * at.covariance + 2 * at.covariance @ at.gradient @ at.covariance
        at = replace(
            at, covariance=(expected + PRIOR_BATCHES * model.equations.covariance) / (means.shape[0] + PRIOR_BATCHES)
        )
    levels, common = np.split(at.solve(means.value), [means.shape[1]])
    return levels + (at.columns @ common)[:, None] + at.projected @ at.covariance


def finlay_wilkinson(table: Array, levels: Array) -> Array:
    """Each batch's slope on the trials' levels: above 1, it gains more than others from a good trial."""
    known = np.isfinite(table)
    apart = known * (levels - (known @ levels / known.sum(axis=1))[:, None])
    squares = np.sum(apart**2, axis=1)
    has_slope = (known.sum(axis=1) > 2) & (squares > 0)
    return np.sum(apart * np.nan_to_num(table), axis=1) / np.where(has_slope, squares, np.nan)
