"""How far the estimated variances may be off."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.optimise import Optimum

# To first order, error in the variances adds a term to an estimate's variance, and the usual formula is too low by as
# much again (Kenward and Roger). The third time is for what is not first order in a small trial; it was set on
# simulated and real trials of 24 to 100 plots.
ALLOWANCE = 3.0


@dataclass(frozen=True)
class Doubt:
    """A normal approximation around an optimum: the parameters' errors are ``root`` times standard normals."""

    names: list[str]
    root: Array
    shrinkage: Array  # how far the logarithm of the residual variance falls with each of those normals
    freedom: int  # of the residual variance, were the parameters known

    @classmethod
    def of(cls, optimum: Optimum, known: Collection[str], freedom: int) -> "Doubt":
        """Only the parameters in ``known`` count. The others, and those on a bound, are taken to be exact."""
        names = [name for name in optimum.free if name in known]
        index = [list(optimum.values).index(name) for name in names]
        curvature = optimum.curvature[np.ix_(index, index)]
        scale = np.maximum(np.diag(curvature), 1e-300) ** -0.5
        values, vectors = np.linalg.eigh(curvature * np.outer(scale, scale))
        informed = values > 1e-8  # terms that the data cannot tell apart have a direction without information
        root = scale[:, None] * vectors[:, informed] / np.sqrt(values[informed])
        return cls(names, root, optimum.at.shrinkage[index] @ root, freedom)

    def within(self, loosening: Array, coefficients: Array, squares: float, freedom: int) -> "Doubt":
        """The same for a residual variance that is estimated from these penalised ``squares``."""
        return replace(self, shrinkage=np.einsum("i,ij->j", coefficients**2, loosening) / squares, freedom=freedom)

    def beside(self, other: "Doubt") -> "Doubt":
        """With further parameters that were estimated afterwards, and leave the residual variance alone."""
        root = np.zeros(np.add(self.root.shape, other.root.shape))
        root[: len(self.names), : len(self.shrinkage)] = self.root
        root[len(self.names) :, len(self.shrinkage) :] = other.root
        shrinkage = np.append(self.shrinkage, np.zeros(len(other.shrinkage)))
        return Doubt([*self.names, *other.names], root, shrinkage, self.freedom)
