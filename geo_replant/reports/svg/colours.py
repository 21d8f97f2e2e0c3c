"""Values as colours. A picture has one byte for each pixel: a shade, or one of the codes after the shades."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.outputs import palette

SHADES = 127
MISSING, CLEAR = SHADES, 255
EDGE = 128  # added to a shade on a plot's outline


def ramp(stops: Sequence[str], reverse: bool = False, shades: int = SHADES) -> Array:
    return palette.blended(stops[:: -1 if reverse else 1], shades)


def diverging(lower_is_better: bool) -> Array:
    """Blue is good, at whichever end that lies."""
    return ramp(palette.DIVERGING, lower_is_better)


def centred(*values: Array, most: float = 1.0) -> tuple[float, float]:
    """A round span about zero that holds this share of the values."""
    limit = palette.symmetric_limit(np.nanquantile(np.abs(np.concatenate(values, axis=None)), [most]))
    return -limit, limit


def shade(values: Array, span: tuple[float, float], missing: int = MISSING, shades: int = SHADES) -> Array:
    shares = np.clip((np.asarray(values, float) - span[0]) / ((span[1] - span[0]) or 1), 0, 1)
    return np.nan_to_num((shares * (shades - 1)).round(), nan=missing).astype(int)


def with_codes(shades: Array) -> Array:
    """The colours of all 256 bytes. An outline is its plot's shade, paler; that of a missing plot is clear."""
    table = np.zeros((256, 4), np.uint8)
    table[: len(shades)], table[MISSING] = shades, palette.rgba([palette.NO_VALUE])[0]
    table[EDGE:CLEAR] = table[:SHADES] + (255 - table[:SHADES]) * 0.4
    table[CLEAR] = 255, 255, 255, 0
    return table


def value_span(plots: pd.DataFrame) -> tuple[float, float]:
    """For a trial's raw and corrected values, less those that are set aside."""
    return shared_span(*plots.loc[plots["set_aside"] == 0, ["raw", "corrected"]].to_numpy(float).T)


def shared_span(*values: Array) -> tuple[float, float]:
    """One scale for several maps, which a few wild values do not stretch."""
    low, high = np.nanquantile(np.concatenate(values), [0.005, 0.995])
    return float(low), float(high)
