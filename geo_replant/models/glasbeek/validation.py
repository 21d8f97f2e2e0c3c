"""Cross-validation that holds out whole plots."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from geo_replant.arrays import Array
from geo_replant.reml import algebra
from geo_replant.reml.terms import indicator


@dataclass(frozen=True)
class Curve:
    """Residuals against η, each relative to its size without a field effect (eq. 4.3)."""

    eta: Array
    training: Array
    validation: Array

    @property
    def best(self) -> int:
        return int(np.argmin(self.validation))


def eta_grid(scale: float, given: float | None) -> Array:
    """Ten values a decade around ``scale``, the variance of a plot's field effect at η = 1."""
    return scale * np.logspace(-6, 4, 101) if given is None else np.array([given])


def plot_curve(rows: Array, values: Array, batch: Array, eta: float | None) -> Curve:
    """Predict each plot from all the others, its batch's mean included, for every η at once.

    This is exact: a ridge regression's leave-one-out residual is its residual over 1 − leverage.
    """
    sizes = np.bincount(batch)
    member = indicator(batch, len(sizes))
    both = np.column_stack([rows, values])
    deviations = (both - (member.T @ both)[batch] / sizes[batch, None])[sizes[batch] > 1]
    slack = 1 - 1 / sizes[batch][sizes[batch] > 1]
    rows, values = deviations[:, :-1], deviations[:, -1]
    squares, vectors = linalg.eigh(algebra.gram(rows), driver="evd")
    scores = algebra.product(rows, vectors)
    etas = eta_grid(float(squares.sum()) / len(rows), eta)
    gains = 1 / (np.maximum(squares, 0)[:, None] + etas)
    misfit = values[:, None] - algebra.product(scores, gains * algebra.product(scores.T, values)[:, None])
    held_out = misfit / np.maximum(slack[:, None] - algebra.product(scores**2, gains), 1e-12)
    size = max(np.linalg.norm(values), 1e-300), max(np.linalg.norm(values / slack), 1e-300)
    return Curve(etas, np.linalg.norm(misfit, axis=0) / size[0], np.linalg.norm(held_out, axis=0) / size[1])
