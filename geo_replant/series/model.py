"""The model of a series, for the means of batches in trials, and its variances by REML.

    mean in a trial = trial + batch + batch×site + batch×year + batch×trial + error

The errors are known from the first stage. Batches are independent of each other, so the covariance V has a small block
for each: K + E at the batch's trials, where K is a sum of variances times patterns of trials, and E is the errors'.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from geo_replant.arrays import Array

MANY_TRIALS = 8  # of one batch; with fewer, a plain inverse is as quick
TOLERANCE, MOST_STEPS = 1e-7, 60  # of log likelihood


@dataclass(frozen=True)
class Weights:
    """V⁻¹. Each of the ``blocks`` has a row of indices for each batch with so many trials."""

    blocks: list[Array]
    inverses: list[Array]
    normal: Array  # XᵀV⁻¹X
    log_determinant: float  # of V

    def __matmul__(self, values: Array) -> Array:
        result = np.empty(values.shape)
        for block, inverse in zip(self.blocks, self.inverses):
            result[block] = (inverse @ values[block].reshape(*block.shape, -1)).reshape(values[block].shape)
        return result


class SeriesLikelihood(NamedTuple):
    """The REML log likelihood at one K, and what its derivatives need."""

    loglik: float
    gradient: Array  # by each entry of K
    projected: Array  # Py, as a table of batches by trials
    weights: Weights
    level_covariance: Array  # (XᵀV⁻¹X)⁻¹
    trial_information: Array  # of the variances that only one trial has: ½ Σ P²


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
        """X."""
        rows = np.arange(len(self.value))
        return sparse.csr_matrix((np.ones(len(rows)), (rows, self.trial)), (len(rows), self.shape[1]))

    @cached_property
    def _blocks(self) -> list[Array]:
        """For each number of trials that a batch can have, a row of indices for each such batch."""
        order, sizes = np.argsort(self.batch, kind="stable"), np.bincount(self.batch)
        starts = np.cumsum(sizes) - sizes
        return [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]

    def table(self, values: Array, empty: float = 0.0) -> Array:
        table = np.full(self.shape, empty)
        table[self.batch, self.trial] = values
        return table

    @cached_property
    def present(self) -> Array:
        """Batches by trials: 1 where the batch has a value."""
        return self.table(np.ones(len(self.value)))

    @cached_property
    def _pairs(self) -> list[Array]:
        """For each entry of each block, its place in a flattened matrix of trials by trials."""
        trials = [self.trial[block].astype(np.int32) for block in self._blocks]
        return [of_block[:, :, None] * self.shape[1] + of_block[:, None, :] for of_block in trials]

    def _summed(self, pairs: Array, entries: Array) -> Array:
        return np.bincount(pairs.ravel(), entries.ravel(), self.shape[1] ** 2).reshape(self.shape[1], -1)

    def weights(self, covariance: Array) -> Weights:
        """For this K."""
        inverses, normal, log_determinant = [], np.zeros(covariance.shape), 0.0
        are_linked = np.count_nonzero(self.correlation) > len(self.correlation)
        for block, pairs in zip(self._blocks, self._pairs):
            matrices, errors, diagonal = covariance.take(pairs), self.errors[block], np.arange(block.shape[1])
            if are_linked:
                matrices += self.correlation.take(pairs) * errors[:, :, None] * errors[:, None, :]
            else:
                matrices[:, diagonal, diagonal] += errors**2
            matrices[:, diagonal, diagonal] += 1e-9 * (1 + matrices.max() / 1e3)
            inverse, log_of_block = _inverted(matrices)
            inverses.append(inverse)
            normal, log_determinant = normal + self._summed(pairs, inverse), log_determinant + log_of_block
        return Weights(self._blocks, inverses, normal, log_determinant)

    def evaluate(self, covariance: Array) -> SeriesLikelihood:
        """ℓ = −½ (yᵀPy + log|V| + log|XᵀV⁻¹X|), and ∂ℓ/∂K = ½ Σ (ppᵀ − P) over the batches' blocks, with p = Py."""
        weights = self.weights(covariance)
        # Without any noise it is singular to rounding.
        normal = weights.normal + 1e-13 * np.diag(np.diag(weights.normal))
        of_levels = np.linalg.inv(normal)
        projected = self._project(weights, of_levels, self.value)
        table, information = self.table(projected), np.zeros(normal.shape)
        gradient = table.T @ table
        for pairs, inverse in zip(self._pairs, weights.inverses):
            projector = inverse - inverse @ of_levels.take(pairs) @ inverse
            gradient -= self._summed(pairs, projector)
            information += self._summed(pairs, projector**2)
        loglik = -(projected @ self.value + weights.log_determinant + np.linalg.slogdet(normal)[1]) / 2
        return SeriesLikelihood(float(loglik), gradient / 2, table, weights, of_levels, information / 2)

    def _project(self, weights: Weights, of_levels: Array, values: Array) -> Array:
        return weights @ (values - self.in_trial @ (of_levels @ (self.in_trial.T @ (weights @ values))))

    def information(self, at: SeriesLikelihood, patterns: Array) -> Array:
        """The average information of these patterns' variances."""
        variates = np.column_stack([(at.projected @ pattern)[self.batch, self.trial] for pattern in patterns])
        return variates.T @ self._project(at.weights, at.level_covariance, variates) / 2

    def variances(self, patterns: Array, held: Array, start: Array | None = None) -> tuple[Array, SeriesLikelihood]:
        """Those that are best for K = ``held`` + Σ variance · pattern, by Newton steps that stay at or above zero."""
        estimates = np.full(len(patterns), 1 / len(patterns)) if start is None else start
        here = self.evaluate(held + np.tensordot(estimates, patterns, 1))
        for _ in range(MOST_STEPS):
            score, curvature = np.tensordot(patterns, here.gradient), self.information(here, patterns)
            scaling = np.sqrt(np.maximum(np.diag(curvature), 1e-12))
            sizes, directions = np.linalg.eigh(curvature / np.outer(scaling, scaling))
            root = (directions * np.sqrt(np.maximum(sizes, 1e-9))).T * scaling  # terms may be hard to tell apart
            step = nnls(root, root @ estimates + np.linalg.solve(root.T, score))[0] - estimates
            if step @ score - step @ curvature @ step / 2 < TOLERANCE:
                break
            for length in 0.5 ** np.arange(12):
                there = self.evaluate(held + np.tensordot(estimates + length * step, patterns, 1))
                if there.loglik > here.loglik:
                    break
            else:
                break
            estimates, here = np.maximum(estimates + length * step, 0), there
        return estimates, here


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
