"""Degrees of freedom, t tests and F tests for any estimates (eq. 20 and 21 of docs/engine.md)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from geo_replant.arrays import Array
from geo_replant.reml.posterior import Estimates, Posterior
from geo_replant.summaries import FTestFigures

FEWEST_DF = 3  # the least whole number at which a squared t has a mean


def _on_each(posterior: Posterior) -> sparse.csr_matrix:
    design = posterior.design
    return sparse.identity(len(design.is_check) + design.columns.shape[1], format="csr")


def on_batches(posterior: Posterior, batches: Array) -> sparse.csr_matrix:
    """Weights that pick out these batches. Without batches, number 0 is the mean."""
    return _on_each(posterior)[batches]


def on_columns(posterior: Posterior, span: slice) -> sparse.csr_matrix:
    """Weights that pick out these columns of the design."""
    return _on_each(posterior)[len(posterior.design.is_check) :][span]


def paired(joint: Estimates, first: Array, second: Array) -> Estimates:
    """Differences between joint estimates, each on its own."""
    value = joint.value[first] - joint.value[second]
    return joint.transformed(value, lambda m: m[first, first] + m[second, second] - 2 * m[first, second])


def centred(joint: Estimates) -> Estimates:
    """Joint estimates less their mean."""
    value = joint.value - joint.value.mean()
    return joint.transformed(value, lambda m: m - m.mean(axis=0) - m.mean(axis=1)[:, None] + m.mean())


def orthonormal(joint: Estimates, weights: sparse.csr_matrix) -> Estimates:
    """Joint estimates with these weights, recombined so that an F test does not depend on the order of the levels."""
    cholesky = linalg.cholesky((weights @ weights.T).toarray(), lower=True)

    def solved(matrix: Array) -> Array:
        return linalg.solve_triangular(cholesky, matrix, lower=True)

    return joint.transformed(solved(joint.value), lambda matrix: solved(solved(matrix).T))


def satterthwaite_df(estimates: Estimates) -> Array:
    """2Φ² / Σ (∂Φ/∂z)², for estimates that are each on their own (eq. 20)."""
    variance_of_variance = sum(derivative**2 for derivative in estimates.covariance_derivatives)
    return np.maximum(2 * estimates.plug_in**2 / variance_of_variance, 1.0)


def p_values(estimates: Estimates) -> Array:
    """Of two-sided t tests against zero."""
    return 2 * special.stdtr(satterthwaite_df(estimates), -np.abs(estimates.value) / np.sqrt(estimates.covariance))


@dataclass(frozen=True)
class FTest:
    df: int
    den_df: float
    statistic: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.den_df, max(self.statistic, 0.0)))

    def figures(self) -> FTestFigures:
        return {"df": self.df, "den_df": self.den_df, "F": self.statistic, "p": self.p}

    @classmethod
    def of(cls, joint: Estimates) -> "FTest":
        """That joint estimates are all zero. F is the mean squared t of their uncorrelated combinations (eq. 21)."""
        variances, vectors = np.linalg.eigh(joint.covariance)
        kept = variances > 1e-10 * variances[-1]
        variances, vectors = variances[kept], vectors[:, kept]
        parts = joint.transformed(joint.value @ vectors, lambda m: np.einsum("ij,ij->j", vectors, m @ vectors))
        return cls(len(variances), pooled_df(satterthwaite_df(parts)), float(np.mean(parts.value**2 / variances)))


def pooled_df(each_df: Array) -> float:
    """Fai and Cornelius's 2E/(E − 1), where E is the mean of df/(df − 2) (eq. 21).

    The F distribution then has the same mean as the average of these squared t's. A t with two degrees of freedom has
    no such mean, and one poorly known contrast must not silence the rest.
    """
    if each_df.max() <= FEWEST_DF:
        return float(each_df.mean())
    mean = np.mean(1 / (1 - 2 / np.maximum(each_df, FEWEST_DF)))
    return float(2 * mean / (mean - 1))
