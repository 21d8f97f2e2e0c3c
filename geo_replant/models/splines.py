"""Penalised splines along one axis."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Splines:
    """Equally spaced B-splines on [0, 1], recombined so that the second-difference penalty is diagonal."""

    segments: int
    degree: int
    transform: Array
    penalty: Array

    @classmethod
    def of(cls, segments: int, degree: int) -> "Splines":
        _, singular, vectors = linalg.svd(np.diff(np.eye(segments + degree), 2, axis=0), full_matrices=False)
        return cls(segments, degree, vectors.T, singular**2)

    def at(self, position: Array) -> Array:
        return self.combine(self.transform, position)

    def combine(self, coefficients: Array, position: Array) -> Array:
        """Sums of the plain B-splines, by de Boor's recursion. Past the ends, the values stay those at the ends."""
        scaled = position.clip(0, 1) * self.segments
        first = np.fmin(scaled, self.segments - 1).astype(int)  # in range also for NaN: SciPy does not check it
        offset, weights = scaled - first, [np.ones(len(position))]
        for order in range(1, self.degree + 1):
            risen = [weight * (offset + (order - 1 - at)) / order for at, weight in enumerate(weights)]
            weights = [weight - up + below for weight, up, below in zip(weights, risen, [0, *risen])] + risen[-1:]
        columns, starts = first[:, None] + np.arange(len(weights)), len(weights) * np.arange(len(first) + 1)
        plain = (np.column_stack(weights).ravel(), columns.ravel(), starts)
        return sparse.csr_matrix(plain, shape=(len(first), len(coefficients))) @ coefficients
