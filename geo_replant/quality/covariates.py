"""Signs that a covariate takes away more than noise."""

import numpy as np
from scipy import special

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.structure.groups import neighbour_pairs
from geo_replant.trial.geometry import Geometry

SURE = 0.01  # the p value below which a sign counts. This and the next two are by judgement
LEAST_SHARE = 0.25  # of a covariate's variance that lies between batches or treatments
LEAST_CORRELATION = 0.5  # between neighbours


def share_between(values: Array, codes: Array) -> float:
    """The intraclass correlation of an analysis of variance, or zero unless it is clear and large."""
    codes = np.unique(codes, return_inverse=True)[1]
    sizes, plots = np.bincount(codes), len(values)
    means = np.bincount(codes, values) / sizes
    if not 1 < len(sizes) < plots or not np.ptp(values):
        return 0.0
    between = np.sum(sizes * (means - values.mean()) ** 2) / (len(sizes) - 1)
    within = max(np.sum((values - means[codes]) ** 2) / (plots - len(sizes)), 1e-12 * between)
    size = (plots - np.sum(sizes**2) / plots) / (len(sizes) - 1)
    share = float((between - within) / (between + (size - 1) * within))
    is_sure = special.fdtrc(len(sizes) - 1, plots - len(sizes), between / within) < SURE
    return share if is_sure and share > LEAST_SHARE else 0.0


def is_smooth(geometry: Geometry, spec: ModelSpec, values: Array) -> bool:
    """Whether neighbours of different batches and treatments have much the same value."""
    pairs, values, cells = neighbour_pairs(geometry, spec), values[spec.usable], spec.cells[spec.usable]
    pairs = pairs[cells[pairs[:, 0]] != cells[pairs[:, 1]]] if cells.any() else pairs
    if not (len(pairs) and np.ptp(values)):
        return False
    correlation = 1 - np.mean(np.diff(values[pairs]) ** 2) / (2 * values.var())
    return bool(correlation > max(LEAST_CORRELATION, -special.ndtri(SURE) / np.sqrt(len(pairs))))
