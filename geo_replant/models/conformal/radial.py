"""The Matérn family as a function of distance, in a form that includes its limits."""

import numpy as np
from scipy import special

from geo_replant.arrays import Array

STEP = 0.004  # of the table, in log distance


def matern(distance: Array, unit: float, range_: float, smoothness: float) -> Array:
    """(r/ρ)^ν K_ν(r/ρ), shifted and scaled to be 0 at ``unit`` and −1 at e·``unit``.

    Contrasts do not feel the shift, and the scale is the variance's. In this form an infinite range
    gives the power model, and with zero smoothness too, the de Wijs process −log(r / unit).
    """
    distance = np.append(distance, [unit, np.e * unit])
    if np.isfinite(range_):
        scaled = distance / range_
        values = scaled**smoothness * special.kv(smoothness, scaled)
    else:
        logarithm = np.log(distance / unit)
        values = -np.expm1(2 * smoothness * logarithm) if abs(smoothness) > 1e-9 else -logarithm
    return (values[:-2] - values[-2]) / (values[-2] - values[-1])


class Radial:
    """:func:`matern` by table look-up, from the squared distance. It is exact for the de Wijs process."""

    def __init__(self, unit: float, reach: float, range_: float, smoothness: float) -> None:
        self.low = np.log(unit) - 12
        knots = self.low + STEP * np.arange(int((np.log(reach) - self.low) / STEP) + 2)
        self.table = matern(np.exp(knots), unit, range_, smoothness)
        self.rise = np.append(np.diff(self.table), 0)

    def __call__(self, squared: Array) -> Array:
        place = ((0.5 * np.log(squared + 1e-300) - self.low) / STEP).clip(0, len(self.table) - 1)
        knot = place.astype(np.intp)
        return self.table[knot] + (place - knot) * self.rise[knot]
