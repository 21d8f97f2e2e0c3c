"""Whether a field book lies the right way round on the field: the plots of one batch must look alike."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import ndimage, special, stats

from geo_replant.arrays import Array

# Standard errors: of a likeness, and of its lead over another. benchmarks/finding.py has their rates.
CLEAR, AHEAD = 5.0, 3.0
# Which rows of the book run the other way; the first row has the index 0.
TURNED = {"none": slice(0), "second": slice(1, None, 2), "first": slice(0, None, 2), "all": slice(None)}


@dataclass(frozen=True)
class Arrangement:
    """Another way in which the book may lie on the field."""

    turned: str = "none"
    from_last_row: bool = False
    down_columns: bool = False  # the numbers run along the columns, which then stand for the rows above

    def __call__(self, cells: Array) -> Array:
        moved = cells.copy()
        moved[TURNED[self.turned]] = cells[TURNED[self.turned], ::-1]
        return moved[::-1] if self.from_last_row else moved


def likenesses(batches: Array, in_order: Array, looks: Array) -> dict[Arrangement, float]:
    """For each arrangement, how alike the plots of one batch are, in standard errors.

    ``batches`` has a code for each row and column, or -1, and ``in_order`` has them by the plots' numbers. ``looks``
    has features along a third axis, or NaN.
    """
    scores, columns = _scores(looks), in_order.reshape(batches.shape[::-1])
    arrangements = [
        Arrangement(turned, last, down) for down, last, turned in product((False, True), (False, True), TURNED)
    ]
    return {
        way: _likeness((way(columns).T if way.down_columns else way(batches)).ravel(), scores) for way in arrangements
    }


def is_clearly_better(likeness: float, other: float) -> bool:
    return likeness > max(CLEAR, other + AHEAD)


def _scores(looks: Array) -> Array:
    """Features that are about standard normal, without what neighbours, a row or a column of the field share."""
    known = np.isfinite(looks.sum(axis=2))
    scores = np.zeros(looks.shape)
    scores[known] = special.ndtri((stats.rankdata(looks[known], axis=0) - 0.5) / known.sum())
    scores -= ndimage.gaussian_filter(scores, (2, 2, 0))
    for axis in (0, 1):
        if looks.shape[axis] > 3:
            scores -= scores.mean(axis=axis, keepdims=True)
    scores = (scores * known[..., None]).reshape(known.size, -1)
    return scores / np.maximum(np.sqrt(np.sum(scores**2, axis=0) / known.sum()), 1e-9)


def _likeness(batches: Array, scores: Array) -> float:
    """Each batch counts alike, so that one check with many plots does not decide."""
    groups = pd.DataFrame(np.hstack([scores, scores**2])[batches >= 0]).groupby(batches[batches >= 0])
    plots = groups.size().to_numpy()
    sums, squares = np.split(groups.sum().to_numpy()[plots > 1], 2, axis=1)
    products = (sums**2 - squares) / np.sqrt(2 * plots * (plots - 1))[plots > 1, None]
    related = np.sum((scores.T @ scores / max(np.count_nonzero(scores.any(axis=1)), 1)) ** 2)  # as the features are
    return float(products.sum() / np.sqrt(max(len(products) * related, 1)))
