"""Erdem's smoother γ = (ZᵀZ + λK)⁻¹Zᵀy, with covariates, kept sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import splu

from geo_replant.arrays import Array
from geo_replant.regions.graph import Graph
from geo_replant.reml import algebra
from geo_replant.reml.likelihood import Profile
from geo_replant.reml.terms import indicator

LAMBDAS = (1e-3, 1e6)


@dataclass(frozen=True)
class Smoothed:
    weight: float  # λ
    regions: Array  # γ
    slopes: Array
    residual: Array  # of each observation
    variance: float
    loglik: float
    smoothed_covariates: Array  # (ZᵀZ + λK)⁻¹ZᵀX
    slope_covariance: Array  # in residual variances


class Smoother:
    """``region`` is each observation's region, and ``covariates`` has centred columns."""

    def __init__(self, graph: Graph, region: Array, values: Array, covariates: Array) -> None:
        self.graph, self.laplacian, self.region = graph, graph.laplacian, region
        self.offset, self.covariates = float(values.mean()), covariates
        self.values = values - self.offset
        member = indicator(region, graph.adjacency.shape[0])
        self.counts = np.bincount(region, minlength=member.shape[1]).astype(float)
        self.totals = member.T @ np.column_stack([covariates, self.values])

    def _matrix(self, weight: float) -> sparse.csc_matrix:
        return sparse.csc_matrix(sparse.diags(self.counts) + weight * self.laplacian)

    def at(self, weight: float) -> Smoothed:
        factor = splu(self._matrix(weight), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        solved, both = factor.solve(self.totals), np.column_stack([self.covariates, self.values])
        products = np.einsum("ij,ik->jk", both, both - solved[self.region])
        covariance = np.linalg.inv(products[:-1, :-1])
        slopes = covariance @ products[:-1, -1]
        regions = solved[:, -1] - solved[:, :-1] @ slopes
        penalised_ss, residual_df = products[-1, -1] - slopes @ products[:-1, -1], len(both) - both.shape[1]
        log_determinant = np.log(factor.U.diagonal()).sum() - (len(regions) - 1) * np.log(weight)
        loglik = Profile(penalised_ss, residual_df, 0.0).loglik(log_determinant - np.linalg.slogdet(covariance)[1])
        residual = self.values - regions[self.region] - self.covariates @ slopes
        variance = penalised_ss / residual_df
        return Smoothed(weight, regions + self.offset, slopes, residual, variance, loglik, solved[:, :-1], covariance)

    def best(self) -> Smoothed:
        """λ by REML: a coarse scan, because the likelihood is flat at both ends, then a line search."""

        def deviance(log_weight: float) -> float:
            return -self.at(np.exp(log_weight)).loglik

        scan = np.linspace(np.log(LAMBDAS[0]), np.log(LAMBDAS[1]), 10)
        at = int(np.argmin([deviance(x) for x in scan]))
        bounds = scan[max(at - 1, 0)], scan[min(at + 1, len(scan) - 1)]
        return self.at(float(np.exp(optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-3}).x)))

    def errors(self, fit: Smoothed) -> tuple[Array, Array]:
        """Each region's error variance in residual variances, and each observation's leverage."""
        plain = _inverse_diagonal(self._matrix(fit.weight).tocsr(), self.graph.adjacency)

        def through_slopes(rows: Array) -> Array:
            return np.einsum("ij,jk,ik->i", rows, fit.slope_covariance, rows)

        unexplained = self.covariates - fit.smoothed_covariates[self.region]
        return plain + through_slopes(fit.smoothed_covariates), plain[self.region] + through_slopes(unexplained)


def _inverse_diagonal(matrix: sparse.csr_matrix, adjacency: sparse.csr_matrix) -> Array:
    """Ordered by their steps from a far corner, the regions make the matrix block-tridiagonal."""
    corner = int(shortest_path(adjacency, unweighted=True, indices=0).argmax())
    level = shortest_path(adjacency, unweighted=True, indices=corner).astype(int)
    order, ends = np.argsort(level, kind="stable"), np.append(0, np.bincount(level).cumsum())
    matrix, blocks = matrix[order][:, order], [slice(a, b) for a, b in zip(ends, ends[1:])]
    inverses: list[Array] = []
    for before, block in zip([None, *blocks], blocks):
        pivot = matrix[block, block].toarray()
        if before:
            link = matrix[block, before]
            pivot -= link @ (link @ inverses[-1]).T
        inverses.append(linalg.inv(pivot, check_finite=False))
    diagonal, covariance = np.empty(len(level)), inverses[-1]
    diagonal[order[blocks[-1]]] = np.diag(covariance)
    for block, after, inverse in reversed(list(zip(blocks, blocks[1:], inverses))):
        gain = matrix[after, block] @ inverse
        covariance = inverse + algebra.product(gain.T, algebra.product(covariance, gain))
        diagonal[order[block]] = np.diag(covariance)
    return diagonal
