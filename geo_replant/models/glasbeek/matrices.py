"""The kernel matrix K and the stiffness matrix D, as functions of the distance s between centres."""

from functools import lru_cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from geo_replant.arrays import Array, chunks


def gaussian(distance: Array, sigma: float) -> Array:
    """Eq. 2.8."""
    return _bell(distance**2 / (2 * sigma**2)) / (2 * np.pi * sigma**2)


def gaussian_stiffness(distance: Array, sigma: float) -> Array:
    """The integral in eq. 2.6: exp(−s²/4σ²)·(1 − s²/4σ²) / 4πσ⁴."""
    scaled = distance**2 / (4 * sigma**2)
    return _bell(scaled) * (1 - scaled) / (4 * np.pi * sigma**4)


def printed_stiffness(distance: Array, sigma: float) -> Array:
    """Eq. 2.27, which is not that integral. Its terms differ in dimension; the thesis uses centimetres."""
    polynomial = sigma**2 * distance**2 / 2 - distance + 2 * sigma**4
    return _bell(distance**2 / (4 * sigma**2)) * polynomial / (8 * np.pi * sigma**8)


def _bell(exponent: Array) -> Array:
    """exp(−exponent), cut to zero before it reaches the slow subnormal numbers."""
    return np.where(exponent < 60, np.exp(-np.minimum(exponent, 60)), 0.0)


def rational(distance: Array, sigma: float, alpha: float) -> Array:
    """Eq. 5.4 with distances in units of √2·σ, so that it tends to the Gaussian's shape as α grows."""
    return (1 + distance**2 / (2 * alpha * sigma**2)) ** -alpha


def rational_stiffness(distance: Array, sigma: float, alpha: float) -> Array:
    """Eq. 2.6 for :func:`rational`. In the plane it does not change with scale, so one table serves every σ."""
    scaled = distance / (sigma * np.sqrt(2 * alpha))
    reach = 2 ** int(np.ceil(np.log2(max(float(scaled.max()), 8))))
    return _rational_table(alpha, reach)(np.arcsinh(scaled * np.sqrt(alpha)))


@lru_cache(maxsize=16)
def _rational_table(alpha: float, reach: int) -> CubicSpline:
    """D(s) = 2π ∫ k³ f(k)² J₀(ks) dk, where f is the Hankel transform of (1 + r²)^−α."""
    top = 20 + 10 * np.sqrt(alpha)
    panel = min(0.5, 8 / reach)  # about one wave of J₀ at the longest distance
    edges = np.concatenate([[0], panel * 0.5 ** np.arange(20, 0, -1), np.arange(panel, top, panel)])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    k, weights = (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
    transform = (k / 2) ** (alpha - 1) * special.kv(alpha - 1, k) / special.gamma(alpha)
    density = 2 * np.pi * weights * k**3 * transform**2
    knots = np.linspace(0, np.arcsinh(reach * np.sqrt(alpha)), 1200)
    distance = np.sinh(knots) / np.sqrt(alpha)
    table = [special.j0(distance[piece, None] * k) @ density for piece in chunks(len(knots), len(k))]
    return CubicSpline(knots, np.concatenate(table), bc_type=((1, 0.0), "not-a-knot"))
