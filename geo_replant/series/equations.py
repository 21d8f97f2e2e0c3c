"""The mixed-model equations of a series at given variances, and the derivatives of their REML likelihood.

The unknowns are the trials' levels and the effects of the batches' common terms, with the columns X. A batch's own
effects are part of V. With C the unknowns' covariance, P = V⁻¹ − V⁻¹XCXᵀV⁻¹.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.series.means import TrialMeans, Weights
from geo_replant.series.sets import BatchTerms


def quadratic(weights: Array, covariance: Array) -> Array:
    """wᵀKw for each row w."""
    return np.einsum("ij,ij->i", weights @ covariance, weights)


@dataclass(frozen=True)
class Equations:
    means: TrialMeans
    terms: BatchTerms
    covariance: Array  # K
    of_terms: Array  # the variance of each of the random ``terms``

    @cached_property
    def weights(self) -> Weights:
        return self.means.weights(self.covariance)

    @cached_property
    def columns(self) -> Array:
        return self.terms.columns(self.of_terms)

    @cached_property
    def by_batch(self) -> Array:
        """XᵀV⁻¹z, in a row for each batch's indicator z. It begins with the weights of the batch's means."""
        table = self.means.table(self.weights @ np.ones(len(self.means.value)))
        return np.hstack([table, table.sum(axis=1, keepdims=True) * self.columns])

    @cached_property
    def totals(self) -> Array:
        """zᵀV⁻¹z."""
        return self.by_batch[:, : len(self.covariance)].sum(axis=1)

    @cached_property
    def _normal(self) -> Array:
        trials, lower = len(self.covariance), self.columns.T @ self.by_batch
        normal = np.vstack([np.hstack([self.weights.normal, lower[:, :trials].T]), lower])
        is_random = np.arange(len(normal)) >= trials + self.terms.trend.shape[1]
        return normal + np.diag(is_random + 1e-13 * np.diag(normal))  # without any noise it is singular to rounding

    @cached_property
    def errors(self) -> Array:
        """C."""
        return np.linalg.inv(self._normal)

    def solve(self, values: Array) -> Array:
        weighted = self.weights @ values
        return self.errors @ np.concatenate(
            [self.means.in_trial.T @ weighted, self.columns.T @ (self.means.in_batch.T @ weighted)]
        )

    def project(self, values: Array) -> Array:
        """P times these."""
        levels, effects = np.split(self.solve(values), [len(self.covariance)])
        return self.weights @ (values - levels[self.means.trial] - (self.columns @ effects)[self.means.batch])

    @cached_property
    def projected(self) -> Array:
        """p = Py, as a table of batches by trials."""
        return self.means.table(self.project(self.means.value))

    @cached_property
    def loglik(self) -> float:
        """−½ (yᵀPy + log|V| − log|C|)."""
        squares = self.projected[self.means.batch, self.means.trial] @ self.means.value
        return float(-(squares + self.weights.log_determinant + np.linalg.slogdet(self._normal)[1]) / 2)

    def _projectors(self) -> Iterator[tuple[Array, Array]]:
        """Each batch's own block of P, for one size of block at a time, with the places of its entries."""
        trials, means = len(self.covariance), self.means
        of_levels = np.ascontiguousarray(self.errors[:trials, :trials])
        cross = self.columns @ self.errors[trials:, :trials]
        cross += quadratic(self.columns, self.errors[trials:, trials:])[:, None] / 2
        for block, pairs, inverse in zip(self.weights.blocks, means.pairs, self.weights.inverses):
            half = cross[means.batch[block], means.trial[block]]
            yield pairs, inverse - inverse @ (of_levels.take(pairs) + half[:, :, None] + half[:, None, :]) @ inverse

    @cached_property
    def gradient(self) -> Array:
        """By each entry of K: ½ Σ (ppᵀ − P) over the batches' blocks."""
        expected = sum(self.means.summed(pairs, projector) for pairs, projector in self._projectors())
        return (self.projected.T @ self.projected - expected) / 2

    def score(self, patterns: Array) -> Array:
        """By the variance of each of these patterns in K, and then by that of each random term."""
        of_batches, of_terms = self.projected.sum(axis=1), []
        for z in self.terms.random.values():
            trace = self.totals @ np.sum(z**2, axis=1) - quadratic(z.T @ self.by_batch, self.errors).sum()
            of_terms.append((np.sum((of_batches @ z) ** 2) - trace) / 2)
        return np.append(np.tensordot(patterns, self.gradient), of_terms)

    def information(self, patterns: Array) -> Array:
        """The average information of the same variances."""
        batch, of_batches = self.means.batch, self.projected.sum(axis=1)
        of_patterns = [(self.projected @ pattern)[batch, self.means.trial] for pattern in patterns]
        variates = np.column_stack([*of_patterns, *((z @ (of_batches @ z))[batch] for z in self.terms.random.values())])
        return variates.T @ self.project(variates) / 2

    def by_scales(self) -> tuple[Array, Array]:
        """The score and the information of the logarithm of a factor on each trial's row and column of K."""
        score = np.sum(self.projected.T @ self.projected * self.covariance, axis=1)
        information = np.zeros(self.covariance.shape)
        for pairs, projector in self._projectors():
            once = projector @ (blocks := self.covariance.take(pairs))
            score -= np.bincount(pairs[:, 0].ravel() % len(score), np.einsum("bii->bi", once).ravel(), len(score))
            information += self.means.summed(pairs, once * once.transpose(0, 2, 1) + projector * (blocks @ once))
        return score, information
