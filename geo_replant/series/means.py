"""The means of batches in trials, and their covariance V.

The errors are known from the first stage. Batches are independent of each other, so V has a small block for each:
K + E at the batch's trials, where K is the covariance of a batch's true values between trials, and E is the errors'.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.reml.terms import indicator

MANY_TRIALS = 8  # of one batch; with fewer, a plain inverse is as quick
AT_ONCE = 50_000  # entries of blocks, so that their products stay in the processor's cache


@dataclass(frozen=True)
class Weights:
    """V⁻¹. Each of the ``blocks`` has a row of indices for each batch with so many trials."""

    blocks: list[Array]
    inverses: list[Array]
    normal: Array  # XᵀV⁻¹X, for the trials' levels
    log_determinant: float  # of V

    def __matmul__(self, values: Array) -> Array:
        result = np.empty(values.shape)
        for block, inverse in zip(self.blocks, self.inverses):
            result[block] = (inverse @ values[block].reshape(*block.shape, -1)).reshape(values[block].shape)
        return result


@dataclass(frozen=True)
class TrialMeans:
    """A value for each batch in each of its trials. ``variance`` is NaN where the first stage could not give it."""

    batch: Array
    trial: Array
    value: Array
    variance: Array
    correlation: Array  # of the errors, trials by trials: it is not the identity where plots are measured again

    @cached_property
    def shape(self) -> tuple[int, int]:
        return int(self.batch.max()) + 1, len(self.correlation)

    @cached_property
    def errors(self) -> Array:
        return np.sqrt(np.nan_to_num(self.variance))

    @cached_property
    def trial_errors(self) -> Array:
        """Each trial's mean error variance."""
        return np.bincount(self.trial, self.errors**2) / np.bincount(self.trial)

    @cached_property
    def in_trial(self) -> sparse.csr_matrix:
        return indicator(self.trial, self.shape[1])

    @cached_property
    def in_batch(self) -> sparse.csr_matrix:
        return indicator(self.batch, self.shape[0])

    @cached_property
    def _blocks(self) -> list[Array]:
        """Arrays with a row of indices for each of some batches that have equally many trials."""
        order, sizes = np.argsort(self.batch, kind="stable"), np.bincount(self.batch)
        starts = np.cumsum(sizes) - sizes
        alike = [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]
        parts = [min(len(rows), rows.size * rows.shape[1] // AT_ONCE + 1) for rows in alike]
        return [part for rows, number in zip(alike, parts) for part in np.array_split(rows, number)]

    def table(self, values: Array, empty: float = 0.0) -> Array:
        table = np.full(self.shape, empty)
        table[self.batch, self.trial] = values
        return table

    @cached_property
    def present(self) -> Array:
        """Batches by trials: 1 where the batch has a value."""
        return self.table(np.ones(len(self.value)))

    @cached_property
    def pairs(self) -> list[Array]:
        """For each entry of each block, its place in a flattened matrix of trials by trials."""
        trials = [self.trial[block].astype(np.int32) for block in self._blocks]
        return [of_block[:, :, None] * self.shape[1] + of_block[:, None, :] for of_block in trials]

    def summed(self, pairs: Array, entries: Array) -> Array:
        """Blocks of one size, added up in a matrix of trials by trials."""
        return np.bincount(pairs.ravel(), entries.ravel(), self.shape[1] ** 2).reshape(self.shape[1], -1)

    def weights(self, covariance: Array) -> Weights:
        """For this K."""
        inverses, normal, log_determinant = [], np.zeros(covariance.shape), 0.0
        are_linked = np.count_nonzero(self.correlation) > len(self.correlation)
        for block, pairs in zip(self._blocks, self.pairs):
            matrices, errors, diagonal = covariance.take(pairs), self.errors[block], np.arange(block.shape[1])
            if are_linked:
                matrices += self.correlation.take(pairs) * errors[:, :, None] * errors[:, None, :]
            else:
                matrices[:, diagonal, diagonal] += errors**2
            matrices[:, diagonal, diagonal] += 1e-7 * (1 + matrices.max() / 1e3)  # with less, rounding moves the fit
            inverse, log_of_block = _inverted(matrices)
            inverses.append(inverse)
            normal, log_determinant = normal + self.summed(pairs, inverse), log_determinant + log_of_block
        return Weights(self._blocks, inverses, normal, log_determinant)

    def scaled(self, scales: Array) -> "TrialMeans":
        """With each trial's values in units of its entry of ``scales``."""
        return replace(self, value=self.value / scales[self.trial], variance=self.variance / scales[self.trial] ** 2)


def _inverted(blocks: Array) -> tuple[Array, float]:
    """Their inverses, and the sum of their log determinants.

    With sites alone, a block is a diagonal plus one number everywhere, and Sherman and Morrison's formula inverts it.
    """
    diagonal, common = np.arange(blocks.shape[1]), blocks[0, 0, -1]
    if len(diagonal) < MANY_TRIALS or np.count_nonzero(blocks != common) != blocks.size // len(diagonal):
        return np.linalg.inv(blocks), float(np.linalg.slogdet(blocks)[1].sum())
    precisions = 1 / (blocks[:, diagonal, diagonal] - common)
    total = 1 + common * precisions.sum(axis=1)
    inverses = precisions[:, :, None] * (-common / total[:, None] * precisions)[:, None, :]
    inverses[:, diagonal, diagonal] += precisions
    return inverses, float(np.log(total).sum() - np.log(precisions).sum())
