"""A weak prior on how the variation is shared out, which keeps every variance away from zero (eq. 11).

The shares of noise, field, trend, rows, columns and random factors have a Dirichlet prior, and the batches' share of
the whole a Beta prior. Strips and whole plots have a Beta prior of their own, which lets them far outweigh the noise:
otherwise the field would take their error, and with it the honesty of their test.

The density is that of the variances' logarithms, where the posterior is nearest to normal. A weight of one is worth
about two observations. docs/method.md says how the weights were chosen.
"""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array

FIELD = 0.25  # the weight of the main surface
MINOR = 0.05  # of each other random term
UNITS, UNITS_TAIL = 0.35, 0.1  # of strips or whole plots, and of the noise against them
BATCH = 2.0  # of the batches, and of all the rest against them


def noise_weight(plots: int) -> float:
    """A small piece of ground holds little of a field's pattern, so there the noise is expected to lead."""
    return 0.4 + (45 / plots) ** 2


@dataclass(frozen=True)
class VarianceShares:
    """What each random term adds to the variance of a plot, in units of σ²."""

    contributions: Array  # c
    log_derivatives: Array  # [j, k]: ∂ log cⱼ / ∂φₖ
    n_plots: int

    @classmethod
    def of_ratios(cls, x: Array, n_plots: int) -> "VarianceShares":
        """As if each term added just its variance ratio. The entries are to be overwritten where it does not."""
        return cls(x.copy(), np.diag(1 / np.where(x > 0, x, 1)), n_plots)

    def log_prior(self, weights: Array, is_batch: Array, has_own: Array, x: Array) -> tuple[float, Array, Array]:
        """Σ αⱼ log cⱼ − Σ power · log(1 + Σ c over its members), with the ``weights`` α (eq. 11).

        Also its gradient by the parameters ``x``, and a positive stand-in for its curvature. A parameter without
        weight takes no part.
        """
        used = weights > 0
        if not used.any():
            return 0.0, np.zeros(len(x)), np.zeros((len(x),) * 2)
        weights, is_batch, has_own, parts = weights[used], is_batch[used], has_own[used], self.contributions[used]
        density, gradient, curvature = float(weights @ np.log(parts)), weights.copy(), np.zeros((len(parts),) * 2)
        batch, common, derivatives = weights[is_batch].sum(), ~is_batch & ~has_own, self.log_derivatives[used]
        totals = [(common, noise_weight(self.n_plots) + weights[common].sum() - batch), (~has_own, 2 * batch)]
        totals += [(np.arange(len(parts)) == j, weights[j] + UNITS_TAIL) for j in np.flatnonzero(has_own)]
        for members, power in totals:
            total = 1 + parts[members].sum()
            shares = members * parts / total
            density -= power * np.log(total)
            gradient -= power * shares
            curvature += max(power, 0) * (np.diag(shares) - np.outer(shares, shares))
        curvature = derivatives.T @ curvature @ derivatives
        curvature[used, used] += np.maximum(gradient, 0) / x[used] ** 2
        return density, gradient @ derivatives, curvature

    def log_ceiling(self, limited: Array, noise: float, log_noise_derivatives: Array) -> tuple[float, Array, Array]:
        """−(n/2) Σ max(log cⱼσ², 0)² over the ``limited`` terms, with its gradient and curvature (eq. 11).

        The trait's variance is 1. The weight grows with the plots, as the pull of the likelihood does.
        """
        excess = np.maximum(np.log(self.contributions[limited] * noise), 0)
        derivatives = (self.log_derivatives[limited] + log_noise_derivatives) * (excess > 0)[:, None]
        weight = self.n_plots
        return (
            -weight / 2 * float(excess @ excess),
            -weight * excess @ derivatives,
            weight * derivatives.T @ derivatives,
        )
