"""Dense linear algebra, all through SciPy's BLAS.

NumPy and SciPy wheels each carry a BLAS with its own threads. Alternating between the two makes
them fight for the cores, which triples the time of a small fit, so large products go through here.
"""

import numpy as np
from scipy.linalg import blas, lapack

from geo_replant.arrays import Array

_UPPER = np.triu(np.ones((128, 128), bool), 1)  # of a block that stays in cache


def product(left: Array, right: Array) -> Array:
    """``left @ right`` for a matrix and a matrix or vector."""
    if right.ndim == 1:
        return product(left, right[:, None])[:, 0]
    if not (left.size and right.size):
        return np.zeros((left.shape[0], right.shape[1]))
    a, flip_a = (right.T, 0) if right.flags.c_contiguous else (right, 1)
    b, flip_b = (left.T, 0) if left.flags.c_contiguous else (left, 1)
    return blas.dgemm(1.0, a, b, trans_a=flip_a, trans_b=flip_b).T


def mirror(lower: Array) -> Array:
    """Fill a Fortran-ordered matrix's upper triangle from its lower one, in place."""
    size, step = len(lower), len(_UPPER)
    for start in range(0, size, step):
        stop = start + step
        block = lower[start:stop, start:stop]
        np.copyto(block, block.T, where=_UPPER[: len(block), : len(block)])
        lower[start:stop, stop:] = lower[stop:, start:stop].T
    return lower


def add_gram(lower: Array, rows: Array) -> Array:
    """Add ``rows.T @ rows`` to the lower triangle of a Fortran-ordered matrix, in place."""
    if not rows.size:
        return lower
    return blas.dsyrk(1.0, rows.T, beta=1.0, c=lower, lower=1, overwrite_c=1)


def gram(rows: Array) -> Array:
    """``rows.T @ rows``."""
    return mirror(add_gram(np.zeros((rows.shape[1],) * 2, order="F"), rows))


def cholesky(matrix: Array) -> Array:
    """Lower factor of a symmetric matrix, which may be overwritten."""
    factor, info = lapack.dpotrf(matrix if matrix.flags.f_contiguous else matrix.T, lower=1, overwrite_a=1)
    if info:
        raise np.linalg.LinAlgError("matrix is not positive definite")
    return factor


def solve(factor: Array, right: Array) -> Array:
    """``A⁻¹ right`` from the Cholesky factor of A."""
    return lapack.dpotrs(factor, right, lower=1)[0] if right.size else np.zeros(right.shape)


def inverse(factor: Array) -> Array:
    """``A⁻¹`` from the Cholesky factor of A, which is overwritten."""
    return mirror(lapack.dpotri(factor, lower=1, overwrite_c=1)[0]) if factor.size else factor


def inverse_factor(factor: Array) -> Array:
    """``L⁻¹`` of a lower triangle, which is overwritten."""
    return lapack.dtrtri(factor, lower=1, overwrite_c=1)[0] if factor.size else factor


def whiten(root: Array, rows: Array) -> Array:
    """``rows @ root.T`` for a lower triangle ``root``."""
    return blas.dtrmm(1.0, root, rows.T, lower=1).T if rows.size else rows


def squared_lengths(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows)


def independent_columns(cross_products: Array, lengths: Array) -> Array:
    """Mask of the columns that are not combinations of earlier ones.

    ``lengths`` are the columns' squared lengths before anything was projected out of them.
    """
    size = len(lengths)
    factor = np.zeros((size, size))
    keep = np.zeros(size, bool)
    for j in range(size):
        rest = cross_products[j:, j] - np.einsum("ik,k->i", factor[j:, :j], factor[j, :j])
        if rest[0] > 1e-9 * lengths[j]:
            keep[j] = True
            factor[j:, j] = rest / np.sqrt(rest[0])
    return keep
