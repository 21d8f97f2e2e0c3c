"""Axes with round numbers on them, and keys."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reports.svg.drawing import PANEL, Drawing, short, text_width

Ticks = Sequence[tuple[float, str]]
Span = tuple[float, float]


def round_step(wanted: float) -> float:
    """The least of 1, 2, 5, 10, … that is as large."""
    decade = 10.0 ** np.floor(np.log10(wanted))
    return float(next(m * decade for m in (1, 2, 5, 10) if m * decade >= wanted * (1 - 1e-9)))


def length(metres: float) -> str:
    return f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km"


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
            width = self.drawing.width
            self.drawing.text(width / 2, self.top - 14, short(title, int(width / 8.5)), size=15)

    def axes(
        self, x_label: str, y_label: str, title: str = "", x_ticks: Ticks | None = None, y_ticks: Ticks | None = None
    ) -> None:
        """The frame and both axes, over what is drawn so far. By default, the ticks are round numbers."""
        self.frame(title)
        self.x_axis(x_label, round_ticks(self.across, max(int(self.width / 55), 4)) if x_ticks is None else x_ticks)
        self.y_axis(y_label, round_ticks(self.up) if y_ticks is None else y_ticks)

    def x_axis(self, label: str, ticks: Ticks) -> None:
        """Ticks that would run into each other are slanted."""
        bottom = self.top + self.height
        room = text_width(text for _, text in ticks)
        crowded = room * len(ticks) > self.width
        for value, text in ticks:
            self.drawing.line([self.x(value)] * 2, [bottom, bottom + 5])
            self.drawing.text(self.x(value), bottom + 16, text, "end" if crowded else "middle", 45 * crowded)
        y = bottom + (28 + 0.7 * room if crowded else 38)
        half = text_width([label := short(label, int(self.drawing.width / 9))]) / 2
        self.drawing.text(max(min(self.left + self.width / 2, self.drawing.width - half), half), y, label)
        self.drawing.reach(y + (12 if label else -8))

    def y_axis(self, label: str, ticks: Ticks) -> None:
        for value, text in ticks:
            self.drawing.line([self.left, self.left - 5], [self.y(value)] * 2)
            self.drawing.text(self.left - 8, self.y(value), text, "end")
        x = max(self.left - 22 - text_width(text for _, text in ticks), 9)
        self.drawing.text(x, self.top + self.height / 2, short(label, int(self.height / 8)), turn=90)


def upright_chart(across: Span, up: Span, height: float = 320, top: float = 12) -> Chart:
    """On a drawing of its own, with room on the left for the numbers and the label of an axis."""
    left = 36 + text_width(text for _, text in round_ticks(up))
    return Chart(Drawing(PANEL, top + height), left, top, PANEL - left - 16, height, across, up)


def xy_chart(across: Span, up: Span, x_label: str, y_label: str, height: float = 320, title: str = "") -> Chart:
    """A framed chart with round ticks."""
    chart = upright_chart(across, up, height, 30 if title else 12)
    chart.axes(x_label, y_label, title)
    return chart


def colour_bar(
    drawing: Drawing, ramp: Array, span: Span, label: str, worded: Callable[[float], str] | None = None
) -> None:
    """Below all that is drawn. ``ramp`` has the colours from the low end to the high one."""
    width = min(drawing.width, PANEL) - 80
    bar = Chart(drawing, 40, drawing.height + 4, width, 12, span, (0, 1))
    drawing.image(bar.box, np.arange(len(ramp))[None], ramp, smooth=False)
    bar.frame()
    room = text_width(text for _, text in round_ticks(span))
    ticks = round_ticks(span, int(np.clip(width / (room + 25), 2, 7)))
    bar.x_axis(label, [(place, worded(place) if worded else text) for place, text in ticks])


def legend(drawing: Drawing, entries: Sequence[tuple[str, str]]) -> None:
    """Below all that is drawn, in as many lines as it takes. Each entry is a name and its colour."""
    x, y = 12.0, drawing.height + 4
    for name, colour in entries:
        width = 30 + text_width([name])
        if x > 12 and x + width > drawing.width:
            x, y = 12, y + 20
        drawing.box(x, y, 12, 12, colour, "none")
        drawing.text(x + 17, y + 6, name, "start")
        x += width
    drawing.reach(y + 20)


def name_points(chart: Chart, names: Iterable[str], x: Array, y: Array) -> None:
    """Each name beside its point, in this order, where there is room."""
    taken = np.zeros((0, 3))  # each name's start, end and height
    for name, across, up in zip(names, chart.x(x), chart.y(y)):
        width = text_width([name])
        for start in (across + 7, across - 7 - width):
            overlaps = (taken[:, 0] < start + width) & (start < taken[:, 1]) & (np.abs(taken[:, 2] - up) < 14)
            if not overlaps.any() and chart.left <= start <= chart.drawing.width - width:
                is_after = start > across
                chart.drawing.text(start if is_after else across - 7, up, name, "start" if is_after else "end")
                taken = np.vstack([taken, [min(start, across - 5), max(start + width, across + 5), up]])
                break
