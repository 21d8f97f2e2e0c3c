"""What the engine is asked to fit: the design of the trial, and a basis for the field effect."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import prior
from geo_replant.reml.algebra import product
from geo_replant.reml.optimise import Parameter


class Shape(Protocol):
    """Parameters that bend a block's penalty."""

    @property
    def parameters(self) -> list[Parameter]: ...

    def factor(self, values: Mapping[str, float]) -> Array:
        """What the penalty is multiplied by."""

    def log_slopes(self, values: Mapping[str, float]) -> dict[str, Array]:
        """Derivatives of the factor's logarithm by each parameter."""

    def part(self, keep: Array) -> "Shape":
        """For only these columns."""


@dataclass(frozen=True)
class Block:
    """Columns that share a prior. Without a ``penalty`` they are fixed effects.

    The coefficients are independent, with variance ``ratio / penalty`` residual variances.
    """

    name: str
    size: int
    role: Literal["mean", "treatment", "design", "field"]
    penalty: Array | None = None
    ratio: Parameter | None = None
    shape: Shape | None = None
    weight: float = prior.MINOR  # of its variance, where the shares have a prior
    is_error: bool = False  # as whole plots are: means are not for the average of these, and so carry their error

    @property
    def parameters(self) -> list[Parameter]:
        if self.penalty is None:
            return []
        return [self.ratio or Parameter(self.name), *(self.shape.parameters if self.shape else [])]

    def part(self, keep: Array) -> "Block":
        """Only these of its columns."""
        if self.penalty is None or keep.all():
            return self
        shape = self.shape and self.shape.part(keep)
        return replace(self, size=int(keep.sum()), penalty=self.penalty[keep], shape=shape)

    def with_prior(self) -> "Block":
        """The same, with its variance in the prior on the shares unless that is held."""
        if self.penalty is None or (ratio := self.parameters[0]).lower == ratio.upper:
            return self
        return replace(self, ratio=replace(ratio, weight=self.weight, apart=self.is_error))

    def precision(self, values: Mapping[str, float]) -> Array:
        assert self.penalty is not None
        return self.penalty * (self.shape.factor(values) if self.shape else 1) / values[self.name]

    def log_slopes(self, values: Mapping[str, float]) -> dict[str, Array]:
        """Derivatives of the coefficients' log variances by each parameter."""
        bends = self.shape.log_slopes(values) if self.shape else {}
        return {self.name: np.full(self.size, 1 / values[self.name])} | {name: -s for name, s in bends.items()}


def spans(blocks: list[Block]) -> list[tuple[Block, slice]]:
    """Each block with the columns that it takes."""
    ends = np.cumsum([block.size for block in blocks], dtype=int)
    return [(block, slice(int(end) - block.size, int(end))) for block, end in zip(blocks, ends)]


@dataclass(frozen=True)
class Design:
    """A trial without its field effect. Arrays have an entry for every plot, measured or not."""

    values: Array
    fitted: Array  # indices of the plots that inform the fit
    batch: Array  # index of each plot's batch; -1 for none
    is_check: Array  # for each batch: fixed even when the others are random
    columns: sparse.csr_matrix
    blocks: list[Block]
    cell: Array  # plots with one index share a mean: that of their batch, or of their batch under their treatments

    @property
    def sizes(self) -> Array:
        """Number of fitted plots in each batch."""
        batch = self.batch[self.fitted]
        return np.bincount(batch[batch >= 0], minlength=len(self.is_check))


@dataclass(frozen=True)
class Basis(ABC):
    """Functions of position whose weighted sum is the field effect.

    ``u`` and ``v`` are the plots' positions along the field's axes, in metres.
    """

    u: Array
    v: Array
    blocks: list[Block] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @abstractmethod
    def at(self, u: Array, v: Array) -> Array:
        """The functions' values, a row for each place."""

    def at_plots(self, index: Array) -> Array:
        return self.at(self.u[index], self.v[index])

    def fill(self, rows: Array, index: Array) -> None:
        rows[:] = self.at_plots(index)

    def last_products(self, index: Array) -> Array:
        """The cross-products over these plots of as many of the last functions as have a quick way to them."""
        return np.zeros((0, 0))

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        """``at(u, v) @ weights``; a basis with structure can do it faster."""
        total = np.zeros(len(u))
        for piece in chunks(len(u), self.size):
            total[piece] = product(self.at(u[piece], v[piece]), weights)
        return total

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        """Prior variance that the functions miss at these places, in residual variances."""
        return 0.0


@dataclass(frozen=True)
class Flat(Basis):
    """No field effect."""

    def at(self, u: Array, v: Array) -> Array:
        return np.zeros((len(u), 0))


@dataclass(frozen=True, kw_only=True)
class Sum(Basis):
    """Two bases side by side."""

    first: Basis
    second: Basis

    @classmethod
    def of(cls, first: Basis, second: Basis) -> Basis:
        return (
            cls(first.u, first.v, [*first.blocks, *second.blocks], first=first, second=second) if first.size else second
        )

    def at(self, u: Array, v: Array) -> Array:
        return np.hstack([self.first.at(u, v), self.second.at(u, v)])

    def at_plots(self, index: Array) -> Array:
        self.fill(rows := np.empty((len(index), self.size)), index)
        return rows

    def last_products(self, index: Array) -> Array:
        return self.second.last_products(index)

    def fill(self, rows: Array, index: Array) -> None:
        self.first.fill(rows[:, : self.first.size], index)
        self.second.fill(rows[:, self.first.size :], index)

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        return self.first.combine(weights[: self.first.size], u, v) + self.second.combine(
            weights[self.first.size :], u, v
        )

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        split = self.first.size
        return self.first.unexplained(rows[:, :split], u, v) + self.second.unexplained(rows[:, split:], u, v)


def full_rows(design: Design, basis: Basis, index: Array, spare: int = 0) -> Array:
    """Rows of the model matrix: the design's columns, the basis, and ``spare`` columns to fill."""
    width = design.columns.shape[1]
    rows = np.empty((len(index), width + basis.size + spare))
    rows[:, :width] = design.columns[index].toarray()
    basis.fill(rows[:, width : width + basis.size], index)
    return rows


def indicator(codes: Array, levels: int) -> sparse.csr_matrix:
    """A row for each code with a one in its column; an empty row for -1."""
    known, starts = codes[codes >= 0], np.append(0, np.cumsum(codes >= 0))
    assert (known < levels).all()  # SciPy does not check a matrix that comes in this form
    return sparse.csr_matrix((np.ones(len(known)), known, starts), shape=(len(codes), levels))
