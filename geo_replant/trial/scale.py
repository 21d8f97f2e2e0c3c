"""The scale on which a trait is analysed, and the way back to its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Scale:
    """The trait y itself, or log(y + shift), √y, or log((y + shift) / (top − y + shift))."""

    transform: str | None = None
    shift: float = 0.0  # what makes room for values on a bound
    top: float | None = None  # for the logit: 1 for shares, 100 for percentages

    @classmethod
    def of(cls, transform: str | None, values: Array, top: float | None = None) -> "Scale":
        """The one that suits these values, which must be within :meth:`bounds`. ``top`` is for the logit, if known."""
        if transform not in ("log", "logit"):
            return cls(transform)
        top = None if transform == "log" else top or (1.0 if values.max() <= 1 else 100.0)
        margin = margin_of(values, top)
        if margin and top is None and np.array_equal(values, values.round()):
            return cls(transform, 1.0)  # counts
        return cls(transform, margin, top)

    @staticmethod
    def bounds(transform: str | None) -> tuple[float, float]:
        return 0 if transform else -np.inf, 100 if transform == "logit" else np.inf

    def forward(self, values: Array) -> Array:
        """NaN outside the transform's range, and infinite on a bound that has no room."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.transform == "sqrt":
                return np.sqrt(values)
            if self.transform:
                return np.log(values + self.shift) - (np.log(self.top - values + self.shift) if self.top else 0)
        return values

    def back(self, values: Array) -> Array:
        """What falls outside the trait's range stops at its bound."""
        if self.transform == "sqrt":
            return np.maximum(values, 0) ** 2
        if self.top:
            return np.clip((self.top + 2 * self.shift) * special.expit(values) - self.shift, 0, self.top)
        return np.maximum(np.exp(values) - self.shift, 0) if self.transform else values

    def slope(self, first: Array, second: Array, least: Array) -> Array:
        """Units of the trait for a unit of this scale, between two values on it.

        They are taken to be at least ``least`` apart, and within the range, so that the slope is never zero.
        """
        if not self.transform:
            return np.ones(np.shape(first))
        low, high = self.forward(np.array([0.0, self.top or np.inf]))
        first, second = np.clip(first, low, high), np.clip(second, low, high)
        middle, half = (first + second) / 2, np.maximum(np.abs(first - second), least) / 2
        first, second = np.maximum(middle - half, low), np.minimum(middle + half, high)
        return (self.back(second) - self.back(first)) / (second - first)

    def back_with_error(self, values: Array, errors: Array) -> tuple[Array, Array]:
        return self.back(values), errors * self.slope(values, values, errors)

    def forward_error(self, values: Array, errors: Array) -> Array:
        """Undo :meth:`back_with_error`. ``values`` are on this scale, and ``errors`` on the trait's."""
        found = np.ones(len(values))
        for _ in range(40 if self.transform else 0):
            found = np.sqrt(found * errors / self.slope(values, values, found))  # half-way, or it would swing
        return found if self.transform else errors

    @classmethod
    def common(cls, scales: Sequence["Scale"]) -> "Scale":
        """One with room for the values of all these, which have the same transform."""
        return cls(scales[0].transform, max(s.shift for s in scales), max(s.top or 0 for s in scales) or None)

    def name(self, trait: str) -> str:
        """The trait on this scale, for legends."""
        shift = f" + {self.shift:.3g}" if self.shift and not self.top else ""
        return f"{self.transform}({trait}{shift})" if self.transform else trait


def margin_of(values: Array, top: float | None) -> float:
    """Half the gap between the bounds and the values that are clear of them; zero if all are.

    A value such as 0.9999999 counts as on the bound. Its logarithm would outweigh all the other plots.
    """
    room = values if top is None else np.minimum(values, top - values)
    clear = room[room > 1e-9 * values.max()]
    if not len(clear):
        return (top or 1.0) / 2
    low, high = np.quantile(clear, [0.25, 0.75])
    clear = clear[clear >= low * min((low / high) ** 3, 1 / 20)]  # Tukey's outer fence, on the logarithms
    return float(clear.min()) / 2 if len(clear) < len(room) else 0.0
