"""A weak prior on how the variation is shared out, which keeps every variance away from zero.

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
class Shares:
    """What each variance adds to the variance of a plot, relative to the noise."""

    sizes: Array
    log_slopes: Array  # [j, k]: the derivative of log sizes[j] by parameter k
    plots: int

    @classmethod
    def plain(cls, x: Array, plots: int) -> "Shares":
        """As if each variance added just itself. The entries are to be overwritten where it does not."""
        return cls(x.copy(), np.diag(1 / np.where(x > 0, x, 1)), plots)

    def prior(self, weights: Array, is_batch: Array, is_apart: Array, x: Array) -> tuple[float, Array, Array]:
        """The log density, its gradient by the parameters ``x``, and a positive stand-in for its curvature.

        A parameter without weight takes no part.
        """
        used = weights > 0
        if not used.any():
            return 0.0, np.zeros(len(x)), np.zeros((len(x),) * 2)
        weights, is_batch, sizes, slopes = weights[used], is_batch[used], self.sizes[used], self.log_slopes[used]
        density, gradient, curvature = float(weights @ np.log(sizes)), weights.copy(), np.zeros((len(sizes),) * 2)
        batch, is_apart = weights[is_batch].sum(), is_apart[used]
        shared = ~is_batch & ~is_apart
        totals = [(shared, noise_weight(self.plots) + weights[shared].sum() - batch), (~is_apart, 2 * batch)]
        totals += [(np.arange(len(sizes)) == at, weights[at] + UNITS_TAIL) for at in np.flatnonzero(is_apart)]
        for members, power in totals:
            total = 1 + sizes[members].sum()
            shares = members * sizes / total
            density -= power * np.log(total)
            gradient -= power * shares
            curvature += max(power, 0) * (np.diag(shares) - np.outer(shares, shares))
        curvature = slopes.T @ curvature @ slopes
        curvature[used, used] += np.maximum(gradient, 0) / x[used] ** 2
        return density, gradient @ slopes, curvature
