"""The scale on which a trait is analysed, and the way back to its own."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from geo_replant.arrays import Array
from geo_replant.trial.kinds import TraitKind

TRANSFORMS = ("log", "sqrt", "logit")
PLACES = 64  # quantiles of the plots' offsets, which stand for all of them
REACH, ON_THE_BOUND = 40.0, 2000.0  # in η: of the search for a level, and where no number is left to tell from a bound


@dataclass(frozen=True)
class Scale:
    """The trait y itself, or log(y + shift), √y, or log((y + shift) / (top − y + shift))."""

    transform: str | None = None
    shift: float = 0.0  # what makes room for values on a bound
    bottom: float = -np.inf  # no result is outside these two
    top: float = np.inf
    kind: TraitKind = field(default_factory=TraitKind)
    asked: str = "as given"  # a choice of --transform; or this, for plain values without bounds

    @staticmethod
    def of(asked: str, kind: TraitKind, values: Array) -> "Scale":
        """The one that suits these values. For one of the ``TRANSFORMS``, they must be within :meth:`bounds`."""
        if asked == "auto" and kind.is_near_a_bound:
            room = values.clip(kind.low, kind.high) - kind.low
            shift = _margin(room, kind.high - kind.low) + np.median(np.minimum(room, kind.high - kind.low - room)) / 10
            return Link("log" if kind.high == np.inf else "logit", shift, kind.low, kind.high, kind, asked)
        if asked == "as given":
            return Scale(kind=kind)
        if asked not in TRANSFORMS:
            bottom, top = kind.low if values.min() >= kind.low else -np.inf, kind.high
            return Scale(None, 0.0, bottom, top if values.max() <= top else np.inf, kind, asked)
        top = np.inf if asked != "logit" else 100.0 if kind.passes_one or values.max() > 1 else 1.0
        shift = 0.0 if asked == "sqrt" else _margin(values, top)
        is_count = shift and asked == "log" and np.array_equal(values, values.round())
        return Scale(asked, 1.0 if is_count else shift, 0.0, top, kind, asked)

    def for_values(self, values: Array) -> "Scale":
        return Scale.of(self.asked, self.kind, values)

    @staticmethod
    def bounds(transform: str) -> tuple[float, float]:
        return 0 if transform in TRANSFORMS else -np.inf, 100 if transform == "logit" else np.inf

    def forward(self, values: Array) -> Array:
        """NaN outside the transform's range, and infinite on a bound that has no room."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.transform == "sqrt":
                return np.sqrt(values)
            if self.transform:
                above = np.log(values - self.bottom + self.shift)
                return above - np.log(self.top - values + self.shift) if self.transform == "logit" else above
        return values

    def back(self, values: Array) -> Array:
        """What falls outside the trait's range stops at its bound."""
        if self.transform == "sqrt":
            values = np.maximum(values, 0) ** 2
        elif self.transform == "logit":
            values = self.bottom + (self.top - self.bottom + 2 * self.shift) * special.expit(values) - self.shift
        elif self.transform:
            values = self.bottom + np.exp(values) - self.shift
        return np.clip(values, self.bottom, self.top)

    def slope(self, first: Array, second: Array, least: Array) -> Array:
        """Units of the trait for a unit of this scale, between two values on it.

        They are taken to be at least ``least`` apart, and within the range, so that the slope is never zero.
        """
        if not self.transform:
            return np.ones(np.shape(first))
        low, high = self._ends
        first, second = np.clip(first, low, high), np.clip(second, low, high)
        middle, half = (first + second) / 2, np.maximum(np.abs(first - second), least) / 2
        first, second = np.maximum(middle - half, low), np.minimum(middle + half, high)
        return (self.back(second) - self.back(first)) / (second - first)

    @property
    def _ends(self) -> tuple[float, float]:
        low, high = self.forward(np.array([self.bottom, self.top]))
        return low, high

    def back_with_error(self, values: Array, errors: Array) -> tuple[Array, Array]:
        return self.back(values), errors * self.slope(values, values, errors)

    def forward_error(self, values: Array, errors: Array) -> Array:
        """Undo :meth:`back_with_error`. ``values`` are on this scale, and ``errors`` on the trait's."""
        found = np.ones(len(values))
        for _ in range(40 if self.transform else 0):
            found = np.sqrt(found * errors / self.slope(values, values, found))  # half-way, or it would swing
        return found if self.transform else errors

    def over(self, offsets: Array) -> "Scale":
        """For means over places with these effects. A transform gives typical values, which those do not change."""
        return self

    def as_transform(self) -> "Scale":
        """One whose way back undoes :meth:`forward`."""
        return Scale(self.transform, self.shift, self.bottom, self.top, self.kind, self.asked)

    def name(self, trait: str) -> str:
        """The trait on this scale, for legends."""
        shift = f" + {self.shift:.3g}" if self.shift and self.transform == "log" else ""
        return f"{self.transform}({trait}{shift})" if self.transform else trait


@dataclass(frozen=True)
class Link(Scale):
    """The logarithm or the logit of a plot's expected value, η. The values themselves are not transformed.

    :meth:`forward` is only a rough guess at η from a single value, with which a fit starts and wrong plots are found.
    """

    offsets: tuple[float, ...] = (0.0,)

    def linear(self, means: Array) -> Array:
        """η, the link itself."""
        return replace(self, shift=0.0).forward(means)

    def mean(self, linear: Array) -> Array:
        """μ, the inverse of the link."""
        if self.transform == "log":
            return self.bottom + np.exp(np.minimum(linear, 700))
        return self.bottom + (self.top - self.bottom) * special.expit(linear)

    def derivative(self, linear: Array) -> Array:
        """dμ/dη."""
        if self.transform == "log":
            return np.exp(linear)
        return (self.top - self.bottom) * special.expit(linear) * special.expit(-linear)

    def forward(self, values: Array) -> Array:
        return super().forward(np.clip(values, self.bottom, self.top))

    def back(self, values: Array) -> Array:
        """The expected value, averaged over the ``offsets``."""
        return np.clip(self.mean(np.add.outer(values, self.offsets)).mean(axis=-1), self.bottom, self.top)

    def balancing(self, values: Array, offsets: Array, codes: Array, weights: Array | float = 1.0) -> Array:
        """For each code, what must be added to its ``offsets`` for its values to be as expected, in total.

        It is so far out for values that are all on a bound that their mean is on it too.
        """
        values, sizes = np.clip(values, self.bottom, self.top), np.maximum(np.bincount(codes), 1)
        start = np.bincount(codes, self.forward(values).clip(-REACH, REACH) - offsets.clip(-REACH, REACH)) / sizes
        levels = closing(lambda at: np.bincount(codes, weights * (values - self.back(at[codes] + offsets))), start)
        levels[np.bincount(codes, values > self.bottom) == 0] = -ON_THE_BOUND
        levels[np.bincount(codes, values < self.top) == 0] = ON_THE_BOUND
        return levels

    @property
    def _ends(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def over(self, offsets: Array) -> "Link":
        if self.transform == "log":  # one offset is then exact
            return replace(self, offsets=(float(special.logsumexp(offsets) - np.log(len(offsets))),))
        if len(offsets) > PLACES:
            offsets = np.quantile(offsets, (np.arange(PLACES) + 0.5) / PLACES)
        return replace(self, offsets=tuple(offsets))

    def name(self, trait: str) -> str:
        return f"{self.transform}({trait})"


def closing(gaps: Callable[[Array], Array], start: Array) -> Array:
    """The levels at which these gaps are zero, all found at once by bisection. Each gap falls as its level rises."""
    levels = start
    for step in 2 * REACH / 2.0 ** np.arange(1, 56):
        levels = levels + step * np.sign(gaps(levels))
    return levels


def _margin(values: Array, top: float) -> float:
    """Half the gap between the bounds, 0 and ``top``, and the values that are clear of them; zero if all are.

    A value such as 0.9999999 counts as on the bound. Its logarithm would outweigh all the other plots.
    """
    room = np.minimum(values, top - values)
    clear = room[room > 1e-9 * values.max()]
    if not len(clear):
        return (top if top < np.inf else 1.0) / 2
    low, high = np.quantile(clear, [0.25, 0.75])
    clear = clear[clear >= low * min((low / high) ** 3, 1 / 20)]  # Tukey's outer fence, on the logarithms
    return float(clear.min()) / 2 if len(clear) < len(room) else 0.0
