"""Dense linear algebra, all through SciPy's BLAS.

NumPy and SciPy wheels each carry a BLAS with its own threads. Alternating between the two makes
them fight for the cores, which triples the time of a small fit, so large products go through here.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas, lapack

from geo_replant.arrays import Array

_UPPER = np.triu(np.ones((128, 128), bool), 1)  # of a block that stays in cache


def _blas(name: str, like: Array) -> Any:
    return getattr(blas, ("s" if like.dtype == np.float32 else "d") + name)


def _lapack(name: str, like: Array) -> Any:
    return getattr(lapack, ("s" if like.dtype == np.float32 else "d") + name)


def product(left: Array, right: Array) -> Array:
    """``left @ right`` for a matrix and a matrix or vector, in the precision of ``left``."""
    if not (left.size and right.size):
        return np.zeros((left.shape[0], *right.shape[1:]))
    b, flip_b = (left.T, 0) if left.flags.c_contiguous else (left, 1)
    if right.ndim == 1:
        return _blas("gemv", left)(1.0, b, right, trans=1 - flip_b)
    a, flip_a = (right.T, 0) if right.flags.c_contiguous else (right, 1)
    return _blas("gemm", left)(1.0, a, b, trans_a=flip_a, trans_b=flip_b).T


def add_multiple(matrix: Array, other: Array, multiplier: float) -> None:
    """``matrix += multiplier * other`` in one pass, for Fortran-ordered matrices."""
    assert matrix.flags.f_contiguous and other.flags.f_contiguous
    if matrix.size:
        _blas("axpy", matrix)(other.ravel("F"), matrix.ravel("F"), a=multiplier)


def symmetric_product(matrix: Array, vector: Array) -> Array:
    """``matrix @ vector`` from the lower triangle of a Fortran-ordered matrix."""
    return blas.dsymv(1.0, matrix, vector, lower=1)


def fill_with_pairs(rows: Array, a: Array, b: Array) -> None:
    """Put the products of each column of ``a`` with each of ``b`` in ``rows``, which may be part of a wider matrix."""
    strides = rows.strides[0], b.shape[1] * rows.strides[1], rows.strides[1]
    assert rows.shape == (len(a), a.shape[1] * b.shape[1])
    np.einsum("ni,nj->nij", a, b, out=as_strided(rows, (*a.shape, b.shape[1]), strides))


def mirror(lower: Array) -> Array:
    """Fill a Fortran-ordered matrix's upper triangle from its lower one, in place."""
    size, step = len(lower), len(_UPPER)
    for start in range(0, size, step):
        stop = start + step
        term = lower[start:stop, start:stop]
        np.copyto(term, term.T, where=_UPPER[: len(term), : len(term)])
        lower[start:stop, stop:] = lower[stop:, start:stop].T
    return lower


def add_gram(lower: Array, rows: Array) -> Array:
    """Add ``rows.T @ rows`` to the lower triangle of a Fortran-ordered matrix, in place."""
    if not rows.size:
        return lower
    return _blas("syrk", lower)(1.0, rows.T, beta=1.0, c=lower, lower=1, overwrite_c=1)


def gram(rows: Array) -> Array:
    """``rows.T @ rows``."""
    return mirror(add_gram(np.zeros((rows.shape[1],) * 2, order="F"), rows))


def cholesky(matrix: Array) -> Array:
    """Lower factor of a symmetric matrix, which may be overwritten."""
    factor, info = _lapack("potrf", matrix)(matrix if matrix.flags.f_contiguous else matrix.T, lower=1, overwrite_a=1)
    if info:
        raise np.linalg.LinAlgError("matrix is not positive definite")
    return factor


def solve(factor: Array, right: Array) -> Array:
    """``A⁻¹ right`` from the Cholesky factor of A."""
    if not right.size:
        return np.zeros(right.shape)
    if right.ndim == 1:
        substitute = _blas("trsv", factor)
        return substitute(factor, substitute(factor, right, lower=1), lower=1, trans=1).astype(float)
    return _lapack("potrs", factor)(factor, right, lower=1)[0].astype(float)


def inverse(factor: Array) -> Array:
    """``A⁻¹`` from the Cholesky factor of A, which is overwritten."""
    return mirror(lapack.dpotri(factor, lower=1, overwrite_c=1)[0]) if factor.size else factor


def inverse_triangle(factor: Array) -> Array:
    """``L⁻¹`` of a lower triangle, which is overwritten."""
    return _lapack("trtri", factor)(factor, lower=1, overwrite_c=1)[0] if factor.size else factor


def triangular_gram(triangle: Array) -> Array:
    """The lower triangle of ``triangle.T @ triangle`` for a lower ``triangle``."""
    return _lapack("lauum", triangle)(triangle, lower=1)[0] if triangle.size else triangle


def trace_of_product(lower: Array, symmetric: Array) -> float:
    """Of two symmetric matrices. The first has zeros above its diagonal."""
    columns = np.einsum("ij,ij->j", lower, symmetric).sum(dtype=float)
    return float(2 * columns - np.sum(np.diag(lower) * np.diag(symmetric), dtype=float))


def whiten(triangle: Array, rows: Array, overwrite: bool = False) -> Array:
    """``rows @ triangle.T`` for a lower ``triangle``, in its precision."""
    return _blas("trmm", triangle)(1.0, triangle, rows.T, lower=1, overwrite_b=overwrite).T if rows.size else rows


def solve_whitened(triangle: Array, whitened: Array) -> Array:
    """``whitened @ triangle`` for a lower ``triangle``, in its precision."""
    return _blas("trmm", triangle)(1.0, triangle, whitened.T, lower=1, trans_a=1).T if whitened.size else whitened


def squared_lengths(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows).astype(float)


def independent_columns(cross_products: Array, sums_of_squares: Array) -> Array:
    """Mask of the columns that are not combinations of earlier ones.

    ``sums_of_squares`` are the columns' squared lengths before anything was projected out of them.
    """
    size = len(sums_of_squares)
    factor = np.zeros((size, size))
    keep = np.zeros(size, bool)
    for j in range(size):
        rest = cross_products[j:, j] - np.einsum("ik,k->i", factor[j:, :j], factor[j, :j])
        if rest[0] > 1e-9 * sums_of_squares[j]:
            keep[j] = True
            factor[j:, j] = rest / np.sqrt(rest[0])
    return keep
