"""The coefficients and their errors at given variances."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import algebra
from geo_replant.reml.doubt import Doubt
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.moments import Moments
from geo_replant.reml.terms import spans


@dataclass(frozen=True)
class Solution:
    """The posterior of all coefficients. Those of the columns outside ``keep`` are zero.

    The last three have a column for each of the independent errors in the variances (see :class:`Doubt`).
    """

    keep: Array
    coefficients: Array
    root: Array  # at known variances, the kept coefficients' covariance is rootᵀ·root residual variances
    squares: float  # penalised residual sum of squares
    reliance: Array  # how far each batch's estimate follows its own plots: 1 for a fixed batch
    loosening: Array  # how far each kept coefficient's precision falls
    drift: Array  # how far the coefficients move, in residual standard deviations; no columns under plain REML
    reliance_drift: Array  # the same for ``reliance``

    def spread(self, rows: Array) -> Array:
        """Rows whose squared length is the error variance of ``rows @ coefficients``, at known variances."""
        return whitened(self.root, self.keep, rows, np.zeros(len(self.keep))).astype(float)


def whitened(root: Array, keep: Array, rows: Array, centre: Array, out: Array | None = None) -> Array:
    """``(rows − centre)[:, keep] @ root.T``, in the precision of ``root``."""
    out = np.empty((len(rows), len(root)), root.dtype) if out is None else out
    filled = 0
    for start, stop in np.flatnonzero(np.diff(keep, prepend=False, append=False)).reshape(-1, 2):
        np.subtract(rows[:, start:stop], centre[start:stop], out=out[:, filled : (filled := filled + stop - start)])
    return algebra.whiten(root, out, overwrite=True)


def solve(
    moments: Moments,
    is_check: Array,
    values: Mapping[str, float],
    random_batches: bool,
    doubt: Doubt,
    reach: float,
    searched: BasisLikelihood | None = None,
) -> Solution:
    """``reach`` turns a move of an estimate into residual standard deviations, or is zero to ignore such moves.

    If the search on the likelihood ``searched`` ended on just these equations, they are not solved again.
    """
    keep = _with_variance(moments, moments.estimable(random_batches), values)
    likelihood = BasisLikelihood(moments, keep, random_batches)
    equations = (searched and searched.solved(keep, random_batches, values)) or likelihood.solve(values)
    loosening = likelihood.precision(values)[:, None] * likelihood.log_slopes(values, doubt.names)
    pull = loosening * equations.coefficients[:, None]
    reliance, reliance_slopes = np.ones(len(moments.sizes)), np.zeros((len(moments.sizes), len(doubt.names)))
    if random_batches:
        signal = moments.sizes * values["batch"]
        reliance = np.where(is_check, 1.0, signal / (1 + signal))
        if "batch" in doubt.names:
            j, misfit = doubt.names.index("batch"), np.append(-equations.coefficients, 1.0)
            pull[:, j] = -likelihood.between.apply(misfit, values["batch"], 1)[:-1]
            reliance_slopes[:, j] = np.where(is_check, 0.0, moments.sizes / (1 + signal) ** 2)
    errors = reach * doubt.root if reach else doubt.root[:, :0]
    coefficients, drift = np.zeros(len(keep)), np.zeros((len(keep), errors.shape[1]))
    moves = algebra.whiten(equations.root, algebra.product(pull, errors).T)
    coefficients[keep], drift[keep] = equations.coefficients, algebra.product(equations.root.T, moves.T)
    return Solution(
        keep,
        coefficients,
        equations.root,
        equations.squares,
        reliance,
        algebra.product(loosening, doubt.root),
        drift,
        algebra.product(reliance_slopes, errors),
    )


def _with_variance(moments: Moments, keep: Array, values: Mapping[str, float]) -> Array:
    for block, span in spans(moments.blocks):
        if block.penalty is not None and values[block.name] == 0:
            keep[span] = False
    return keep


def squares_without_batches(moments: Moments, is_check: Array, values: Mapping[str, float]) -> float:
    """The penalised residual sum of squares if all batches, checks and groups had one mean."""
    keep = _with_variance(moments, moments.estimable(False), values)
    keep[0] = True
    if is_check.any():
        checks = algebra.gram(moments.batch_means[is_check] * np.sqrt(moments.sizes[is_check])[:, None])
        moments = replace(moments, within=moments.within + checks)
    return BasisLikelihood(moments, keep, True).solve({**values, "batch": 0.0}).squares
