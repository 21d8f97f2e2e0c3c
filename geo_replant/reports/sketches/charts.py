"""Axes with round numbers on them, and keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reports.sketches.svg import Sketch, short, text_width

Ticks = Sequence[tuple[float, str]]
Span = tuple[float, float]


def round_step(wanted: float) -> float:
    """The least of 1, 2, 5, 10, … that is as large."""
    decade = 10.0 ** np.floor(np.log10(wanted))
    return float(next(m * decade for m in (1, 2, 5, 10) if m * decade >= wanted * (1 - 1e-9)))


def round_ticks(span: Span, most: int = 7, least_step: float = 0.0) -> Ticks:
    low, high = sorted(span)
    step = max(round_step((high - low) / most), least_step)
    values = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0.0
    decade, top = int(np.floor(np.log10(step) + 1e-9)), int(np.floor(np.log10(max(abs(low), abs(high)))))
    spec = f".{max(-decade, 0)}f" if -6 < top < 9 else f".{max(top - decade, 0)}e"
    return [(value, f"{value:{spec}}".replace("-", "−")) for value in values]


def span_of(*values: Any, margin: float = 0.05) -> Span:
    """A little wider than the known values, and never empty."""
    known = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
    known = known[np.isfinite(known)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    size = max(abs(low), abs(high))
    extra = margin * (high - low) if high - low > 1e-12 * size else 0.05 * size or 1.0
    return float(low - extra), float(high + extra)


@dataclass(frozen=True)
class Chart:
    """A frame on a sketch, in which ``across`` runs from left to right and ``up`` from bottom to top."""

    sketch: Sketch
    left: float
    top: float
    width: float
    height: float
    across: Span
    up: Span

    @property
    def place(self) -> tuple[float, float, float, float]:
        return self.left, self.top, self.width, self.height

    def x(self, values: Any) -> Any:
        return self.left + self.width * (np.asarray(values, float) - self.across[0]) / (self.across[1] - self.across[0])

    def y(self, values: Any) -> Any:
        return self.top + self.height * (self.up[1] - np.asarray(values, float)) / (self.up[1] - self.up[0])

    def line(self, x: Any, y: Any, colour: str, width: float = 1.3, dashed: bool = False, dots: float = 0) -> None:
        self.sketch.line(self.x(x), self.y(y), colour, width, dashed)
        if dots:
            self.dots(x, y, colour, dots)

    def dots(self, x: Any, y: Any, colour: str, size: float) -> None:
        self.sketch.dots(self.x(x), self.y(y), colour, size)

    def frame(self, title: str = "") -> None:
        self.sketch.box(*self.place)
        if title:
            self.sketch.text(self.left + self.width / 2, self.top - 14, title, size=15)

    def below(self, label: str, ticks: Ticks | None = None) -> None:
        """Ticks that would run into each other are slanted."""
        ticks, bottom = round_ticks(self.across) if ticks is None else ticks, self.top + self.height
        room = text_width(text for _, text in ticks)
        crowded = room * len(ticks) > self.width
        for value, text in ticks:
            self.sketch.line([self.x(value)] * 2, [bottom, bottom + 5])
            self.sketch.text(self.x(value), bottom + 16, text, "end" if crowded else "middle", 45 * crowded)
        self.sketch.text(
            self.left + self.width / 2, min(bottom + 38 + 0.7 * room * crowded, self.sketch.height - 9), label
        )

    def beside(self, label: str, ticks: Ticks | None = None, on_the_right: bool = False) -> None:
        ticks = round_ticks(self.up) if ticks is None else ticks
        edge, way = (self.left + self.width, 1) if on_the_right else (self.left, -1)
        for value, text in ticks:
            self.sketch.line([edge, edge + 5 * way], [self.y(value)] * 2)
            self.sketch.text(edge + 8 * way, self.y(value), text, "start" if on_the_right else "end")
        x = np.clip(edge + way * (22 + text_width(text for _, text in ticks)), 9, self.sketch.width - 9)
        self.sketch.text(x, self.top + self.height / 2, short(label, int(self.sketch.height / 9)), turn=90)


def colour_bar(sketch: Sketch, left: float, top: float, height: float, ramp: Array, span: Span, label: str) -> None:
    """``ramp`` has the colours from the low end to the high one."""
    bar = Chart(sketch, left, top, 18, height, (0, 1), span)
    sketch.image(bar.place, np.arange(len(ramp))[::-1, None], ramp, smooth=False)
    bar.frame()
    bar.beside(label, round_ticks(span, int(np.clip(height / 35, 3, 8))), on_the_right=True)


def legend(sketch: Sketch, left: float, top: float, entries: Sequence[tuple[str, str]]) -> None:
    """Each entry is a name and its colour."""
    for number, (name, colour) in enumerate(entries):
        sketch.box(left, top + 19 * number, 12, 12, colour, "none")
        sketch.text(left + 18, top + 19 * number + 6, name, "start", size=13)
