"""Axes with round numbers on them, and keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reports.svg.drawing import Drawing, short, text_width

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
    """A frame on a drawing, in which ``across`` runs from left to right and ``up`` from bottom to top."""

    drawing: Drawing
    left: float
    top: float
    width: float
    height: float
    across: Span
    up: Span

    @property
    def box(self) -> tuple[float, float, float, float]:
        return self.left, self.top, self.width, self.height

    def x(self, values: Any) -> Any:
        return self.left + self.width * (np.asarray(values, float) - self.across[0]) / (self.across[1] - self.across[0])

    def y(self, values: Any) -> Any:
        return self.top + self.height * (self.up[1] - np.asarray(values, float)) / (self.up[1] - self.up[0])

    def line(self, x: Any, y: Any, colour: str, width: float = 1.3, dashed: bool = False, dots: float = 0) -> None:
        self.drawing.line(self.x(x), self.y(y), colour, width, dashed)
        if dots:
            self.dots(x, y, colour, dots)

    def dots(self, x: Any, y: Any, colour: str, size: float | None = None) -> None:
        """By default, the more there are, the smaller they are."""
        self.drawing.dots(self.x(x), self.y(y), colour, size or float(np.clip(100 / max(len(x), 1) ** 0.5, 3, 7)))

    def frame(self, title: str = "") -> None:
        self.drawing.box(*self.box)
        if title:
            self.drawing.text(self.left + self.width / 2, self.top - 14, title, size=15)

    def x_axis(self, label: str, ticks: Ticks | None = None) -> None:
        """Ticks that would run into each other are slanted."""
        ticks, bottom = round_ticks(self.across) if ticks is None else ticks, self.top + self.height
        room = text_width(text for _, text in ticks)
        crowded = room * len(ticks) > self.width
        for value, text in ticks:
            self.drawing.line([self.x(value)] * 2, [bottom, bottom + 5])
            self.drawing.text(self.x(value), bottom + 16, text, "end" if crowded else "middle", 45 * crowded)
        y = min(bottom + 38 + 0.7 * room * crowded, self.drawing.height - 9)
        self.drawing.text(self.left + self.width / 2, y, label)

    def y_axis(self, label: str, ticks: Ticks | None = None, on_the_right: bool = False) -> None:
        ticks = round_ticks(self.up) if ticks is None else ticks
        edge, way = (self.left + self.width, 1) if on_the_right else (self.left, -1)
        for value, text in ticks:
            self.drawing.line([edge, edge + 5 * way], [self.y(value)] * 2)
            self.drawing.text(edge + 8 * way, self.y(value), text, "start" if on_the_right else "end")
        x = np.clip(edge + way * (22 + text_width(text for _, text in ticks)), 9, self.drawing.width - 9)
        self.drawing.text(x, self.top + self.height / 2, short(label, int(self.drawing.height / 9)), turn=90)


def xy_chart(drawing: Drawing, left: float, width: float, across: Span, up: Span, x_label: str, y_label: str) -> Chart:
    """A framed chart with round ticks that fills the drawing's height. Its labels begin at ``left``."""
    chart = Chart(drawing, left + 90, 15, width, drawing.height - 70, across, up)
    chart.frame()
    chart.x_axis(x_label)
    chart.y_axis(y_label)
    return chart


def colour_bar(drawing: Drawing, left: float, top: float, height: float, ramp: Array, span: Span, label: str) -> None:
    """``ramp`` has the colours from the low end to the high one."""
    bar = Chart(drawing, left, top, 18, height, (0, 1), span)
    drawing.image(bar.box, np.arange(len(ramp))[::-1, None], ramp, smooth=False)
    bar.frame()
    bar.y_axis(label, round_ticks(span, int(np.clip(height / 35, 3, 8))), on_the_right=True)


def legend(drawing: Drawing, left: float, top: float, entries: Sequence[tuple[str, str]]) -> None:
    """Each entry is a name and its colour."""
    for number, (name, colour) in enumerate(entries):
        drawing.box(left, top + 19 * number, 12, 12, colour, "none")
        drawing.text(left + 18, top + 19 * number + 6, name, "start", size=13)
