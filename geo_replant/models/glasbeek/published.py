"""The thesis's own choice of σ and η (sections 3.2 and 4.1).

Lengths are in centimetres, because the terms of eq. 2.27 differ in dimension.
"""

import numpy as np
from scipy import linalg, sparse

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.models.glasbeek.matrices import gaussian, printed_stiffness
from geo_replant.models.glasbeek.validation import Curve, eta_grid
from geo_replant.reml import algebra


def calculated_bounds(least_distance: float, plots: int) -> tuple[float, float]:
    """The bounds on σ from lemma 2.2.2, with the second line of eq. 3.7, which Table 3.1 follows."""
    log_plots = np.log(plots - 1)
    x = least_distance / log_plots
    inner = (x * log_plots) ** 3 - (plots - 2)
    if inner <= 1:
        raise InputError(
            f"The thesis's bounds on sigma do not exist for plots {least_distance:.3g} cm apart. Use {say('--set')} "
            "variant=corrected, or set sigma."
        )
    return float(np.sqrt(4 / least_distance)), float(np.sqrt(least_distance * x / (4 * np.log(inner) + 4)))


def is_positive_definite(distance: Array, sigma: float) -> bool:
    try:
        algebra.cholesky(printed_stiffness(distance, sigma))
        algebra.cholesky(gaussian(distance, sigma))
    except np.linalg.LinAlgError:
        return False
    return True


def iterated_bound(distance: Array, start: float) -> float:
    """The σ at which K or the printed D first stops being positive definite, to a millimetre."""
    low = high = start
    while is_positive_definite(distance, high):
        low, high = high, 1.25 * high
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (middle, high) if is_positive_definite(distance, middle) else (low, middle)
    return low


def first_plot_contrasts(batch: Array) -> tuple[sparse.csr_matrix, Array]:
    """R of eq. 1.14: each batch's first plot minus each of its others. Also each row's fold.

    With three to ten plots in every batch, fold j holds each batch's j-th contrast, as in eq. 4.2. The
    thesis leaves other designs open; their contrasts are dealt in turn into three folds.
    """
    order = np.argsort(batch, kind="stable")
    starts = np.searchsorted(batch[order], batch[order])
    rank = np.arange(len(batch)) - starts
    first, other = order[starts[rank > 0]], order[rank > 0]
    rows = np.arange(len(other))
    signs = np.repeat([1.0, -1.0], len(rows))
    contrasts = sparse.csr_matrix((signs, (np.tile(rows, 2), np.append(first, other))), (len(rows), len(batch)))
    sizes = np.unique(batch, return_counts=True)[1]
    balanced = sizes.min() == sizes.max() and 3 <= sizes[0] <= 10
    return contrasts, rank[rank > 0] - 1 if balanced else rows % 3


def contrast_curve(rows: Array, values: Array, fold: Array, eta: float | None) -> Curve:
    """Eqs. 4.3 and 4.4 averaged over the folds, for contrasts of the basis and of the trait."""
    etas = eta_grid(float(np.mean(algebra.squared_lengths(rows))), eta)
    training: list[Array] = []
    validation: list[Array] = []
    for held in (fold == number for number in np.unique(fold)):
        left, singular, right = linalg.svd(rows[~held], full_matrices=False)
        gains = singular[:, None] / (singular[:, None] ** 2 + etas) * (values[~held] @ left)[:, None]
        misfit = values[:, None] - algebra.product(rows, algebra.product(right.T, gains))
        for residuals, part in ((training, ~held), (validation, held)):
            residuals.append(np.linalg.norm(misfit[part], axis=0) / max(np.linalg.norm(values[part]), 1e-300))
    return Curve(etas, np.mean(training, axis=0), np.mean(validation, axis=0))
