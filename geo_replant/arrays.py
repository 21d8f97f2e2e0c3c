"""The array type, and slicing of long work into pieces that bound memory."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

CHUNK_CELLS = 4_000_000


def chunks(length: int, width: int) -> Iterator[slice]:
    """Slices over ``length`` rows, so that a piece of ``width`` columns stays near 32 MB."""
    step = max(1, CHUNK_CELLS // max(width, 1))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))
