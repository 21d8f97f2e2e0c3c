"""A large fit without the finest functions of its surface, where the plots could not tell them from noise.

A function whose variance on all plots together is s times the noise's adds about s²/4 to the expected log likelihood.
On most fields, over half of the functions add next to nothing, and a fit's time grows with the cube of their number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.algebra import product
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.fit import Fit, finish_fit, fit_basis
from geo_replant.reml.likelihood import ROUGH_TOLERANCE
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import (
    added_variances,
    best_optimum,
    broad_modes,
    likelihood_of,
    null_optimum,
    with_less_noise,
)
from geo_replant.reml.terms import Basis, spans

MANY_FUNCTIONS = 500  # with fewer, a fit takes little time anyway
# Of expected log likelihood, by all that are left out together. On 27 real maize fields, the means then move by under
# a hundredth of their standard error, as the root mean square. A larger loss saves next to no more time.
LOSS = 0.05
LEEWAY = 3  # times that, which the loss may turn out to be at the optimum; by judgement
# Standard errors. 24 real maize fields stay below this. On 576 simulated plots, ripples that it must catch pass 10.
CLEAR_EXCESS = 4.0


@dataclass(frozen=True, kw_only=True)
class ThinnedBasis(Basis):
    """Some of the functions of another basis."""

    whole: Basis
    kept: Array  # a mask of its functions
    rows: Array  # the values of those on all plots

    def at(self, u: Array, v: Array) -> Array:
        return self.whole.at(u, v).compress(self.kept, axis=1)

    def at_plots(self, index: Array) -> Array:
        return self.rows[index]

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        return self.whole.combine(self._for_all(weights), u, v)

    @property
    def is_separable(self) -> bool:
        return self.whole.is_separable

    def on_grid(self, weights: Array, u: Array, v: Array) -> Array:
        return self.whole.on_grid(self._for_all(weights), u, v)

    def _for_all(self, weights: Array) -> Array:
        padded = np.zeros((*weights.shape[:-1], len(self.kept)))
        padded[..., self.kept] = weights
        return padded


def fit_thinned(problem: Problem, basis: Basis, start: Mapping[str, float] | None = None, brief: bool = False) -> Fit:
    """As :func:`fit_basis`, for a basis whose last term is the surface.

    The broadest functions are fitted first. Their variances say which others are needed, and so on until none is.
    Ripples do not show in the broad functions. So if the residuals hold a pattern of the rest, all are fitted.
    """
    if not problem.prior.on_shares or basis.size < max(MANY_FUNCTIONS, len(basis.u)):
        return fit_basis(problem, basis, start=start, brief=brief)
    (term, span), fitted = spans(basis.terms)[-1], problem.design.fitted
    rows, plots = basis.at_plots(np.arange(len(basis.u))), len(fitted)
    variances, kept = rows[fitted, span].var(axis=0), np.ones(basis.size, bool)
    kept[span], null, guess = broad_modes(term), None, start
    if guess:
        kept[span] |= _needed(plots * added_variances(term, variances, guess))
    while True:
        terms = [*basis.terms[:-1], term.subset(kept[span])]
        thinned = ThinnedBasis(basis.u, basis.v, terms, whole=basis, kept=kept, rows=rows.compress(kept, axis=1))
        products = cross_products_of(problem.design, thinned, allow_approximation=True)
        null, likelihood = null or null_optimum(problem, products), likelihood_of(problem, products)
        likelihood.tolerance = ROUGH_TOLERANCE
        optimum = best_optimum(problem, products, likelihood, null, guess, bool(start))
        left_out = added_variances(term, variances, optimum.values)[~kept[span]]
        if not np.sum((plots * left_out) ** 2) / 4 > LEEWAY * LOSS:  # so that NaN ends the loop too
            break
        guess = with_less_noise(optimum.values, likelihood.parameters, left_out.sum())
        kept[span] |= _needed(plots * added_variances(term, variances, guess))
    fit = finish_fit(problem, replace(thinned, left_out=left_out.sum()), products, optimum, null, likelihood, brief)
    unused = np.flatnonzero(~kept)[np.argsort(-left_out, kind="stable")]
    residual = np.zeros(len(rows))
    residual[fitted] = (problem.design.weights * fit.residual)[fitted]
    residual[fitted] -= residual[fitted].mean()
    squares, by_chance = product(rows.T, residual)[unused] ** 2, variances[unused - span.start] * np.sum(residual**2)
    return fit_basis(problem, basis, start=start, brief=brief) if _excess(squares, by_chance) > CLEAR_EXCESS else fit


def _needed(signals: Array) -> Array:
    """All but the weakest, by their s. Functions that are tied, as on a square field, stay or go together."""
    rising = np.sort(signals)
    stronger = rising[np.cumsum(rising**2) / 4 > LOSS]
    return signals >= (1 - 1e-6) * stronger.min(initial=np.inf)


def _excess(squares: Array, by_chance: Array) -> float:
    """How much more of the residuals lies along the first so many functions than noise would put there.

    In standard errors, and for the number of functions at which it is largest.
    """
    errors = np.sqrt(2 * np.cumsum(by_chance**2))
    return float(np.max(np.cumsum(squares - by_chance) / np.where(errors, errors, np.inf), initial=0.0))
