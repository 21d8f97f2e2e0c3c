"""Colours and scales that the figures and the QGIS styles share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import significant
from geo_replant.summaries import ReplantSummary, ScaleFigures

DIVERGING = ("#b2182b", "#ef8a62", "#f7f7f7", "#67a9cf", "#2166ac")  # poor ground to good; ColorBrewer RdBu
SEQUENTIAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")  # viridis
CATEGORIES = (
    *("#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#76b7b2", "#edc948"),
    *("#b07aa1", "#ff9da7", "#9c755f", "#17557a", "#8cd17d", "#a0cbe8"),
)
NO_VALUE = "#d0d0d0"
OVER_IMAGERY = 0.6  # the opacity of a map that lies on a mosaic
LUMINANCE = np.array([0.3, 0.59, 0.11], np.float32)  # of red, green and blue
PALE = 4  # a map without evidence uses at most a quarter of the way to the ends of its ramp
SMALLEST_P = 0.001  # that is shown; the tests are not exact enough for a smaller one to mean much


def symmetric_limit(values: Array) -> float:
    """A round number that the values stay within on both sides of zero."""
    known = np.abs(values[np.isfinite(values)])
    if not len(known) or not known.max():
        return 1.0
    decade = 10.0 ** np.floor(np.log10(known.max()))
    return float(next(m * decade for m in (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10) if m * decade >= known.max()))


@dataclass(frozen=True)
class EffectScale:
    """How far the colours of the field effect reach on both sides of zero, and what its legend must add."""

    limit: float
    caution: str
    direction: str
    trait: str
    scale: ScaleFigures

    @classmethod
    def of(cls, effect: Array, summary: ReplantSummary) -> "EffectScale":
        limit, caution = symmetric_limit(effect), ""
        if summary["map_fault"]:
            caution = "not to be used"
        elif effect.any() and not summary["field_effect"]["evident"]:
            noise = 2 * np.sqrt(summary["variances"]["residual"])
            limit, caution = symmetric_limit(np.append(PALE * effect, noise)), "pale: the map may be chance"
        return cls(limit, caution, summary["direction"], summary["trait"], summary["scale"])

    @property
    def ends(self) -> tuple[str, str]:
        """What the red and the blue end stand for."""
        return ("less", "more") if self.direction == "unknown" else ("poor ground", "good ground")

    @property
    def colours(self) -> str:
        red, blue = self.ends
        return f"blue is {blue}, red is {red.removesuffix(' ground')}"

    @property
    def axis(self) -> str:
        """The legend's title, for the ticks that :meth:`tick` words."""
        if not self.scale["is_link"]:
            return f"effect on {self.scale['name']}"
        return (
            "times that on average ground"
            if self.scale["transform"] == "log"
            else f"value, if average ground gives {self.tick(0)}"
        )

    def tick(self, effect: float) -> str:
        """Under a link: an effect in the trait's own terms."""
        if self.scale["transform"] == "log":
            return f"×{significant(np.exp(effect), 2)}"
        bottom, top = self.scale["bottom"] or 0.0, self.scale["top"] or 1.0
        below, above = (self.scale["usual"] - bottom) * np.exp(effect), top - self.scale["usual"]
        return significant(bottom + (top - bottom) * below / (below + above), 2 + (top > 1))

    def in_words(self, effect: float) -> str:
        """Under a link: '2.0 times the aphids', or '35 in place of 20'."""
        if self.scale["transform"] == "log":
            return f"{self.tick(effect)[1:]} times the {self.trait}"
        return f"{self.tick(effect)} in place of {self.tick(0)}"

    def label(self, text: str) -> str:
        return f"{text} ({self.caution})" if self.caution else text


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers with digits enough to show that they differ."""
    digits = next((d for d in (3, 4, 5) if significant(first, d) != significant(second, d)), 3)
    return significant(first, digits), significant(second, digits)


def decimals(values: Array, most_digits: int = 4) -> int | None:
    """How many suit a column of numbers; None if their sizes differ too much for one number of them."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes) or not 1e-4 < sizes.max() < 1e9 or (usual := np.median(sizes)) < sizes.max() / 100:
        return None
    if np.array_equal(sizes, sizes.round()):
        return 0
    decade = np.floor(np.log10(usual))
    digits = most_digits if np.ptp(sizes) < 10**decade else 3  # three of the differences, where that is enough
    return int(np.clip(digits - 1 - decade, 0, 8))


def rgba(colours: Sequence[str]) -> Array:
    return np.array([[*bytes.fromhex(colour[1:]), 255] for colour in colours], np.uint8)


def blended(stops: Sequence[str], number: int) -> Array:
    """So many colours as rows of RGBA, evenly from the first stop to the last."""
    places = np.linspace(0, len(stops) - 1, number)
    return np.rint([np.interp(places, np.arange(len(stops)), part) for part in rgba(stops).T]).T.astype(np.uint8)
