"""The array type, and slicing of long work into pieces that bound memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CHUNK_CELLS = 1_000_000  # large fits are a tenth slower with four times as many, and no quicker with fewer


def chunks(length: int, width: int) -> Iterator[slice]:
    """Slices over ``length`` rows, so that a piece of ``width`` columns stays near 8 MB."""
    step = max(1, CHUNK_CELLS // max(width, 1))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def in_chunks(function: Callable[[Array, Array], Array], u: Array, v: Array, width: int) -> Array:
    """A function of position, which needs ``width`` numbers for each position while it works."""
    return np.concatenate([np.zeros(0), *(function(u[piece], v[piece]) for piece in chunks(len(u), width))])
