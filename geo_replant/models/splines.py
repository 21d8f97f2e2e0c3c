"""Penalised splines along one axis."""

from dataclasses import dataclass

import numpy as np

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
        _, singular, vectors = np.linalg.svd(np.diff(np.eye(segments + degree), 2, axis=0), full_matrices=False)
        return cls(segments, degree, vectors.T, singular**2)

    def at(self, position: Array) -> Array:
        """By de Boor's recursion. Past the ends, the values stay those at the ends."""
        scaled = position.clip(0, 1) * self.segments
        first = np.minimum(scaled.astype(int), self.segments - 1)
        offset, weights = (scaled - first)[:, None], np.ones((len(position), 1))
        for order in range(1, self.degree + 1):
            rise = (offset + np.arange(order - 1, -1, -1)) / order
            none = np.zeros_like(offset)
            weights = np.hstack([weights * (1 - rise), none]) + np.hstack([none, weights * rise])
        return np.einsum("ij,ijk->ik", weights, self.transform[first[:, None] + np.arange(self.degree + 1)])
