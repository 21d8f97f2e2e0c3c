"""How far the estimated variances may be off (eq. 15)."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from geo_replant.arrays import Array
from geo_replant.reml.optimise import Optimum

# To first order, error in the variances adds a term to an estimate's variance, and the usual formula is too low by as
# much again (Kenward and Roger). The third time is for what is not first order in a small trial; it was set on
# simulated and real trials of 24 to 100 plots.
INFLATION = 3.0


@dataclass(frozen=True)
class ParameterCovariance:
    """The inverse of the curvature at an optimum, as RRᵀ: the parameters' errors are Rz, with z standard normal.

    Whatever is called a derivative after the search is by these independent errors z, with a column for each.
    """

    names: list[str]
    square_root: Array  # R
    log_residual_derivatives: Array  # ∂ log σ̂² / ∂z
    residual_df: int  # of σ̂², were the parameters known

    @classmethod
    def of(cls, optimum: Optimum, among: Collection[str], residual_df: int) -> "ParameterCovariance":
        """Only parameters ``among`` these count. The others, and those on a bound, are taken to be exact."""
        names = [name for name in optimum.free if name in among]
        index = [list(optimum.values).index(name) for name in names]
        curvature = optimum.curvature[np.ix_(index, index)]
        scaling = np.maximum(np.diag(curvature), 1e-300) ** -0.5
        eigenvalues, vectors = np.linalg.eigh(curvature * np.outer(scaling, scaling))
        informed = eigenvalues > 1e-8  # terms that the data cannot tell apart have a direction without information
        square_root = scaling[:, None] * vectors[:, informed] / np.sqrt(eigenvalues[informed])
        return cls(names, square_root, optimum.evaluation.log_residual_derivatives[index] @ square_root, residual_df)

    def joined(self, other: "ParameterCovariance") -> "ParameterCovariance":
        """With further parameters that were estimated afterwards, and leave the residual variance alone."""
        square_root = block_diag(self.square_root, other.square_root)
        derivatives = np.append(self.log_residual_derivatives, np.zeros(other.square_root.shape[1]))
        names = [*self.names, *other.names]
        return replace(self, names=names, square_root=square_root, log_residual_derivatives=derivatives)
