"""The model y = Wθ + Bg + e (eq. 1): the design of the trial, and a basis for the field effect."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, in_chunks
from geo_replant.reml import prior
from geo_replant.reml.algebra import product
from geo_replant.reml.optimise import Parameter


class PenaltyShape(Protocol):
    """Parameters, such as an anisotropy, that change a term's penalty from one coefficient to the next."""

    @property
    def parameters(self) -> list[Parameter]: ...

    def multiplier(self, values: Mapping[str, float]) -> Array:
        """What each coefficient's penalty is multiplied by."""

    def log_derivatives(self, values: Mapping[str, float]) -> dict[str, Array]:
        """Derivatives of the multiplier's logarithm by each parameter."""

    def subset(self, keep: Array) -> "PenaltyShape":
        """For only these columns."""


@dataclass(frozen=True)
class Term:
    """Columns of the model matrix W that share a prior. Without a ``penalty`` they are fixed effects.

    The coefficients of a random term are independent, with variance σ²·``ratio`` / ``penalty``.
    """

    name: str
    size: int
    role: Literal["mean", "treatment", "design", "field"]
    penalty: Array | None = None
    ratio: Parameter | None = None
    shape: PenaltyShape | None = None
    prior_weight: float = prior.MINOR  # of its variance, where the shares have a prior
    is_error: bool = False  # as whole plots are: means are not for the average of these, and so carry their error

    @property
    def parameters(self) -> list[Parameter]:
        if self.penalty is None:
            return []
        return [self.ratio or Parameter(self.name), *(self.shape.parameters if self.shape else [])]

    def subset(self, keep: Array) -> "Term":
        """Only these of its columns."""
        if self.penalty is None or keep.all():
            return self
        shape = self.shape and self.shape.subset(keep)
        return replace(self, size=int(keep.sum()), penalty=self.penalty[keep], shape=shape)

    def with_prior(self) -> "Term":
        """The same, with its variance in the prior on the shares unless that is held."""
        if self.penalty is None or (ratio := self.parameters[0]).lower == ratio.upper:
            return self
        return replace(self, ratio=replace(ratio, prior_weight=self.prior_weight, has_own_prior=self.is_error))

    def precision(self, values: Mapping[str, float]) -> Array:
        """Its part of the diagonal of Λ: penalty · multiplier / ratio (eq. 2)."""
        assert self.penalty is not None
        return self.penalty * (self.shape.multiplier(values) if self.shape else 1) / values[self.name]

    def log_derivatives(self, values: Mapping[str, float]) -> dict[str, Array]:
        """dⱼ = −∂ log Λ / ∂φⱼ, the derivatives of its coefficients' log variances by each parameter (eq. 8)."""
        of_shape = self.shape.log_derivatives(values) if self.shape else {}
        return {self.name: np.full(self.size, 1 / values[self.name])} | {name: -d for name, d in of_shape.items()}


def spans(terms: list[Term]) -> list[tuple[Term, slice]]:
    """Each term with the columns that it takes."""
    ends = np.cumsum([term.size for term in terms], dtype=int)
    return [(term, slice(int(end) - term.size, int(end))) for term, end in zip(terms, ends)]


@dataclass(frozen=True)
class Design:
    """A trial without its field effect. Arrays have an entry for every plot, measured or not."""

    values: Array  # y
    weights: Array  # p: a plot's noise has the variance σ²/p. They average 1 over the fitted plots
    fitted: Array  # indices of the plots that inform the fit
    batch: Array  # index of each plot's batch, which stands for B; -1 for none
    is_check: Array  # for each batch: fixed even when the others are random
    columns: sparse.csr_matrix  # the first columns of W
    terms: list[Term]
    cell: Array  # plots with one index share a mean: that of their batch, or of their batch under their treatments
    least_noise: float = 0.0  # of σ², where that is known from elsewhere

    @property
    def can_be_random(self) -> bool:
        """Whether it has two batches beside the checks, so that they have a variance."""
        return bool(np.count_nonzero(self.batch_sizes[~self.is_check]) > 1)

    @property
    def is_mostly_replicated(self) -> bool:
        """Whether at least half of the plots share their cell with another."""
        cells = self.cell[self.fitted]
        repeats = np.bincount(cells[cells >= 0])
        return bool(repeats[repeats > 1].sum() >= len(cells) / 2)

    @property
    def batch_sizes(self) -> Array:
        """The number of fitted plots in each batch."""
        batch = self.batch[self.fitted]
        return np.bincount(batch[batch >= 0], minlength=len(self.is_check))

    @property
    def batch_weights(self) -> Array:
        """k, the total weight of the fitted plots in each batch."""
        plots = self.fitted[self.batch[self.fitted] >= 0]
        return np.bincount(self.batch[plots], self.weights[plots], len(self.is_check))


@dataclass(frozen=True)
class Basis(ABC):
    """Functions of position whose weighted sum is the field effect. They are the last columns of W.

    ``u`` and ``v`` are the plots' positions along the field's axes, in metres.
    """

    u: Array
    v: Array
    terms: list[Term] = field(default_factory=list)
    left_out: float = 0.0  # the variance on a plot, in units of σ², of functions that were too faint to be fitted

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms)

    @abstractmethod
    def at(self, u: Array, v: Array) -> Array:
        """The functions' values, a row for each position."""

    def at_plots(self, index: Array) -> Array:
        return self.at(self.u[index], self.v[index])

    def fill(self, rows: Array, index: Array) -> None:
        """Write :meth:`at_plots` into ``rows``."""
        rows[:] = self.at_plots(index)

    def structured_products(self, index: Array, weights: Array) -> Array:
        """The weighted cross-products over these plots of as many of the last functions as have a quick way to them."""
        return np.zeros((0, 0))

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        """``at(u, v) @ weights``; a basis with structure can do it faster."""
        return in_chunks(lambda u, v: product(self.at(u, v), weights), u, v, self.size)

    @property
    def is_separable(self) -> bool:
        """Whether it has :meth:`on_grid`, which is quick, and its functions miss nothing."""
        return False

    def on_grid(self, weights: Array, u: Array, v: Array) -> Array:
        """For each row of ``weights``, its sum at all pairs of a ``u`` and a ``v``."""
        raise NotImplementedError

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        """Prior variance that the functions miss at these positions, in units of σ²."""
        return 0.0


@dataclass(frozen=True)
class EmptyBasis(Basis):
    """No field effect."""

    @classmethod
    def of(cls, design: "Design") -> "EmptyBasis":
        """It needs no positions, only the number of plots."""
        return cls(*np.full((2, len(design.values)), np.nan))

    def at(self, u: Array, v: Array) -> Array:
        return np.zeros((len(u), 0))


@dataclass(frozen=True, kw_only=True)
class JoinedBasis(Basis):
    """Two bases side by side."""

    first: Basis
    second: Basis

    @classmethod
    def of(cls, first: Basis, second: Basis) -> Basis:
        terms = [*first.terms, *second.terms]
        return cls(first.u, first.v, terms, first=first, second=second) if first.size else second

    def at(self, u: Array, v: Array) -> Array:
        return np.hstack([self.first.at(u, v), self.second.at(u, v)])

    def at_plots(self, index: Array) -> Array:
        self.fill(rows := np.empty((len(index), self.size)), index)
        return rows

    def structured_products(self, index: Array, weights: Array) -> Array:
        return self.second.structured_products(index, weights)

    def fill(self, rows: Array, index: Array) -> None:
        self.first.fill(rows[:, : self.first.size], index)
        self.second.fill(rows[:, self.first.size :], index)

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        split = self.first.size
        return self.first.combine(weights[:split], u, v) + self.second.combine(weights[split:], u, v)

    @property
    def is_separable(self) -> bool:
        return self.first.is_separable and self.second.is_separable

    def on_grid(self, weights: Array, u: Array, v: Array) -> Array:
        sums = self.second.on_grid(weights[:, self.first.size :], u, v)
        sums += self.first.on_grid(weights[:, : self.first.size], u, v)
        return sums

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        split = self.first.size
        return self.first.unexplained(rows[:, :split], u, v) + self.second.unexplained(rows[:, split:], u, v)


def model_rows(design: Design, basis: Basis, index: Array) -> Array:
    """These rows of W: the design's columns and the basis."""
    width = design.columns.shape[1]
    rows = np.empty((len(index), width + basis.size))
    rows[:, :width] = design.columns[index].toarray()
    basis.fill(rows[:, width:], index)
    return rows


def indicator(codes: Array, levels: int) -> sparse.csr_matrix:
    """A row for each code with a one in its column; an empty row for -1."""
    known, starts = codes[codes >= 0], np.append(0, np.cumsum(codes >= 0))
    assert (known < levels).all()  # SciPy does not check a matrix that comes in this form
    return sparse.csr_matrix((np.ones(len(known)), known, starts), shape=(len(codes), levels))


def divisor(batch_weights: Array) -> Array:
    """One in place of zero, so that a batch without plots has the mean zero."""
    return np.where(batch_weights > 0, batch_weights, 1.0)
