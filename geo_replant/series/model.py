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

TOLERANCE, MOST_STEPS = 1e-7, 60  # of log likelihood


class Evaluation(NamedTuple):
    loglik: float
    gradient: Array  # by each entry of K
    projected: Array  # Py, as a table of batches by trials
    weights: sparse.csr_matrix  # V⁻¹
    level_covariance: Array  # (XᵀV⁻¹X)⁻¹
    own_information: Array  # of the variances that only one trial has: ½ Σ P²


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

    def _pairs(self, block: Array) -> tuple[Array, Array]:
        return self.trial[block][:, :, None], self.trial[block][:, None, :]

    def _inverses(self, covariance: Array) -> tuple[list[Array], sparse.csr_matrix, float]:
        """V⁻¹ by blocks and as one matrix, and log|V|."""
        inverses, log_determinant = [], 0.0
        for block in self._blocks:
            pairs, errors = self._pairs(block), self.errors[block]
            own = covariance[pairs] + self.correlation[pairs] * errors[:, :, None] * errors[:, None, :]
            own += 1e-9 * (1 + own.max() / 1e3) * np.eye(block.shape[1])
            inverses.append(np.linalg.inv(own))
            log_determinant += np.linalg.slogdet(own)[1].sum()
        rows = np.concatenate([block.repeat(block.shape[1]) for block in self._blocks])
        columns = np.concatenate([np.tile(block, block.shape[1]).ravel() for block in self._blocks])
        entries = np.concatenate([inverse.ravel() for inverse in inverses])
        return inverses, sparse.csr_matrix((entries, (rows, columns))), log_determinant

    def weights(self, covariance: Array) -> sparse.csr_matrix:
        """V⁻¹ for this K."""
        return self._inverses(covariance)[1]

    def evaluate(self, covariance: Array) -> Evaluation:
        """ℓ = −½ (yᵀPy + log|V| + log|XᵀV⁻¹X|), and ∂ℓ/∂K = ½ Σ (ppᵀ − P) over the batches' blocks, with p = Py."""
        inverses, weights, log_determinant = self._inverses(covariance)
        normal, trials = (self.in_trial.T @ weights @ self.in_trial).toarray(), self.shape[1]
        normal += 1e-13 * np.diag(np.diag(normal))  # without any noise it is singular to rounding
        of_levels = np.linalg.inv(normal)
        projected = self._project(weights, of_levels, self.value)
        table, information = self.table(projected), np.zeros((trials, trials))
        gradient = table.T @ table
        for block, inverse in zip(self._blocks, inverses):
            first, second = pairs = self._pairs(block)
            projector = inverse - inverse @ of_levels[pairs] @ inverse
            entries = (first * trials + second).ravel()
            gradient -= np.bincount(entries, projector.ravel(), trials**2).reshape(trials, trials)
            information += np.bincount(entries, projector.ravel() ** 2, trials**2).reshape(trials, trials)
        loglik = -(projected @ self.value + log_determinant + np.linalg.slogdet(normal)[1]) / 2
        return Evaluation(float(loglik), gradient / 2, table, weights, of_levels, information / 2)

    def _project(self, weights: sparse.csr_matrix, of_levels: Array, values: Array) -> Array:
        return weights @ (values - self.in_trial @ (of_levels @ (self.in_trial.T @ (weights @ values))))

    def information(self, at: Evaluation, patterns: Array) -> Array:
        """The average information of these patterns' variances."""
        variates = np.column_stack([(at.projected @ pattern)[self.batch, self.trial] for pattern in patterns])
        return variates.T @ self._project(at.weights, at.level_covariance, variates) / 2

    def variances(self, patterns: Array, held: Array, start: Array | None = None) -> tuple[Array, Evaluation]:
        """Those that are best for K = ``held`` + Σ variance · pattern, by Newton steps that stay at or above zero."""
        found = np.full(len(patterns), 1 / len(patterns)) if start is None else start
        here = self.evaluate(held + np.tensordot(found, patterns, 1))
        for _ in range(MOST_STEPS):
            score, curvature = np.tensordot(patterns, here.gradient), self.information(here, patterns)
            scaling = np.sqrt(np.maximum(np.diag(curvature), 1e-12))
            sizes, directions = np.linalg.eigh(curvature / np.outer(scaling, scaling))
            root = (directions * np.sqrt(np.maximum(sizes, 1e-9))).T * scaling  # terms may be hard to tell apart
            step = nnls(root, root @ found + np.linalg.solve(root.T, score))[0] - found
            if step @ score - step @ curvature @ step / 2 < TOLERANCE:
                break
            for length in 0.5 ** np.arange(12):
                there = self.evaluate(held + np.tensordot(found + length * step, patterns, 1))
                if there.loglik > here.loglik:
                    break
            else:
                break
            found, here = np.maximum(found + length * step, 0), there
        return found, here
