"""Which ground belongs to the field: the plots, and the alleys and gaps between them."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout

CELLS_PER_PITCH = 8
BRIDGE = 1.5  # gaps of up to twice this many pitches are closed
MOST_CELLS = 8_000_000


@dataclass(frozen=True)
class Outline:
    """A mask on the field's axes."""

    corner: Array
    step: Array
    mask: Array

    @classmethod
    def of(cls, layout: Layout, shapes: Array) -> "Outline":
        pitch = np.array(layout.pitch)
        centres = np.column_stack([layout.u, layout.v])
        boxes = shapely.bounds(layout.axes.shapes_to_field(shapes))
        low, high = (
            np.minimum(boxes[:, :2], centres - pitch / 2),
            np.maximum(boxes[:, 2:], centres + pitch / 2),
        )
        extent = high.max(axis=0) - low.min(axis=0)
        step = pitch / CELLS_PER_PITCH
        step *= max(1.0, np.sqrt(np.prod(extent / step) / MOST_CELLS))
        reach = np.ceil(BRIDGE * pitch / step).astype(int)
        corner = low.min(axis=0) - (reach + 1) * step
        first = np.floor((low - corner) / step + 0.01).astype(int)
        last = np.ceil((high - corner) / step - 0.01).astype(int)
        cover = np.zeros(last.max(axis=0) + reach + 2, np.int32)
        for u, v, sign in ((first, first, 1), (last, last, 1), (first, last, -1), (last, first, -1)):
            np.add.at(cover, (u[:, 0], v[:, 1]), sign)
        mask = cover.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32) > 0
        closed = ndimage.minimum_filter(ndimage.maximum_filter(mask, 2 * reach + 1), 2 * reach + 1, mode="constant")
        return cls(corner, step, closed | mask)

    @property
    def bounds(self) -> Array:
        """Least and greatest u, then v."""
        spans = [np.flatnonzero(self.mask.any(axis=1 - axis))[[0, -1]] + [0, 1] for axis in (0, 1)]
        return self.corner[:, None] + self.step[:, None] * np.array(spans)

    def sample(self, number: int) -> tuple[Array, Array]:
        """At most so many places spread over the field, and as many along its edges."""
        edge = self.mask & ~ndimage.minimum_filter(self.mask, 3)
        cells = [found[:: len(found) // number + 1] for found in map(np.flatnonzero, (self.mask, edge))]
        i, j = np.unravel_index(np.concatenate(cells), self.mask.shape)
        return self.corner[0] + (i + 0.5) * self.step[0], self.corner[1] + (j + 0.5) * self.step[1]

    def contains(self, u: Array, v: Array) -> Array:
        i = np.clip((u - self.corner[0]) // self.step[0], 0, self.mask.shape[0] - 1).astype(int)
        j = np.clip((v - self.corner[1]) // self.step[1], 0, self.mask.shape[1] - 1).astype(int)
        return self.mask[i, j]
