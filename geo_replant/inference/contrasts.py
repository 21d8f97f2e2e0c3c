"""Degrees of freedom, t tests and F tests for any estimates, after Satterthwaite."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from geo_replant.arrays import Array
from geo_replant.reml.posterior import Estimates, Posterior

LEVEL = 0.05


def _on_each(posterior: Posterior) -> sparse.csr_matrix:
    design = posterior.design
    return sparse.identity(len(design.is_check) + design.columns.shape[1], format="csr")


def on_batches(posterior: Posterior, batches: Array) -> sparse.csr_matrix:
    """Weights that pick out these batches. Without batches, number 0 is the mean."""
    return _on_each(posterior)[batches]


def on_columns(posterior: Posterior, span: slice) -> sparse.csr_matrix:
    """Weights that pick out these columns of the design."""
    return _on_each(posterior)[len(posterior.design.is_check) :][span]


def paired(estimates: Estimates, first: Array, second: Array) -> Estimates:
    """Differences between joint estimates, each on its own."""

    def apart(matrix: Array) -> Array:
        return matrix[first, first] + matrix[second, second] - 2 * matrix[first, second]

    value = estimates.value[first] - estimates.value[second]
    return Estimates(value, apart(estimates.covariance), apart(estimates.known), list(map(apart, estimates.wobbles)))


def centred(estimates: Estimates) -> Estimates:
    """Joint estimates less their mean."""

    def inner(matrix: Array) -> Array:
        return matrix - matrix.mean(axis=0) - matrix.mean(axis=1)[:, None] + matrix.mean()

    value = estimates.value - estimates.value.mean()
    return Estimates(value, inner(estimates.covariance), inner(estimates.known), list(map(inner, estimates.wobbles)))


def orthonormal(estimates: Estimates, weights: sparse.csr_matrix) -> Estimates:
    """Joint estimates with these weights, recombined so that an F test does not depend on the order of the levels."""
    factor = linalg.cholesky((weights @ weights.T).toarray(), lower=True)

    def left(matrix: Array) -> Array:
        return linalg.solve_triangular(factor, matrix, lower=True)

    covariance, known, *wobbles = (left(left(m).T) for m in (estimates.covariance, estimates.known, *estimates.wobbles))
    return Estimates(left(estimates.value), covariance, known, wobbles)


def freedom(estimates: Estimates) -> Array:
    """Of estimates that are each on their own."""
    return np.maximum(2 * estimates.known**2 / sum(wobble**2 for wobble in estimates.wobbles), 1.0)


def p_values(estimates: Estimates) -> Array:
    return 2 * special.stdtr(freedom(estimates), -np.abs(estimates.value) / np.sqrt(estimates.covariance))


def least_significant(estimates: Estimates) -> Array:
    return special.stdtrit(freedom(estimates), 1 - LEVEL / 2) * np.sqrt(estimates.covariance)


@dataclass(frozen=True)
class FTest:
    df: int
    den_df: float
    statistic: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.den_df, max(self.statistic, 0.0)))

    def figures(self) -> dict[str, float]:
        return {"df": self.df, "den_df": self.den_df, "F": self.statistic, "p": self.p}

    @classmethod
    def of(cls, estimates: Estimates) -> "FTest":
        """That joint estimates are all zero. They are split into uncorrelated ones, as Fai and Cornelius do."""
        variances, vectors = np.linalg.eigh(estimates.covariance)
        kept = variances > 1e-10 * variances[-1]
        variances, vectors = variances[kept], vectors[:, kept]

        def turned(matrix: Array) -> Array:
            return np.einsum("ij,ij->j", vectors, matrix @ vectors)

        parts = Estimates(
            estimates.value @ vectors, variances, turned(estimates.known), list(map(turned, estimates.wobbles))
        )
        return cls(len(variances), pooled_freedom(freedom(parts)), float(np.mean(parts.value**2 / variances)))


def pooled_freedom(freedoms: Array) -> float:
    """That of the F distribution with the same mean as the average of these squared t's.

    A t with two degrees of freedom has no such mean, and one poorly known contrast must not silence the rest.
    """
    if freedoms.max() <= 3:
        return float(freedoms.mean())
    mean = np.mean(1 / (1 - 2 / np.maximum(freedoms, 3)))
    return float(2 * mean / (mean - 1))
