"""Maps of plots and surfaces, north up, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageDraw

from geo_replant.arrays import Array
from geo_replant.reports.plan import Plan
from geo_replant.reports.sketches import colours
from geo_replant.reports.sketches.charts import Chart, Span, colour_bar, round_step
from geo_replant.reports.sketches.svg import Sketch

WIDTH, LEFT, KEY, BOTTOM, TITLE, GAP = 1000, 15, 150, 40, 35, 15
DENSITY = 1.5  # of the pictures' pixels to the page's, so that slanting edges look smooth
FEWEST_PIXELS = 120  # of a plot that gets an outline


@dataclass(frozen=True)
class Atlas:
    """Draws the maps of one plan. Which plot lies under each pixel is worked out once for each size."""

    plan: Plan
    _under: dict[int, tuple[Array, Array]] = field(default_factory=dict)

    def panels(self, titles: Sequence[str], across: int | None = None) -> tuple[Sketch, list[Chart]]:
        """A map for each title, side by side unless the field is very wide, with a scale bar and room for a key."""
        extent, margin = self.plan.extent, 0.02 * self.plan.extent.max()
        shape = float((extent[1] + 2 * margin) / (extent[0] + 2 * margin))
        columns = min(len(titles), across or (1 if shape < 0.3 else 2 if shape < 2 else 4))
        rows = -(-len(titles) // columns)
        width = min((WIDTH - LEFT - KEY) / columns - GAP, (640 if rows == 1 else 400) / shape)
        height, cell = width * shape, max(width, 170) + GAP
        sketch, charts = Sketch(LEFT + columns * cell + KEY, max(rows * (height + TITLE), 180) + BOTTOM), []
        for number, title in enumerate(titles):
            row, column = divmod(number, columns)
            corner = LEFT + column * cell + (cell - GAP - width) / 2, row * (height + TITLE) + TITLE
            charts.append(Chart(sketch, *corner, width, height, *((-margin, side + margin) for side in extent)))
            charts[-1].frame(title)
        metres, y = round_step(extent.max() / 10), rows * (height + TITLE) + 16
        ends = LEFT + np.array([0, metres * width / (extent[0] + 2 * margin)])
        sketch.line(ends.repeat(2), y + np.array([-5, 3, 3, -5]))
        sketch.text(ends[1] + 8, y, f"{metres:g} m; north is up", "start", size=13)
        return sketch, charts

    def fill(self, chart: Chart, shades: Array, ramp: Array) -> None:
        """``shades`` has one for each plot."""
        owner, edge = self._pixels(chart)
        codes = np.append(shades, colours.CLEAR).astype(np.uint8)[owner]
        chart.sketch.image(self._place(chart), codes | edge * np.uint8(colours.EDGE), colours.with_codes(ramp))

    def surface(self, chart: Chart, values: Array, ramp: Array, span: Span) -> None:
        """``values`` are on the plan's pixels; NaN is left clear."""
        chart.sketch.image(self._place(chart), colours.shade(values, span, colours.CLEAR), colours.with_codes(ramp))

    def outline(self, chart: Chart) -> None:
        if (edge := self._pixels(chart)[1]).any():
            chart.sketch.image(self._place(chart), edge, np.array([[0, 0, 0, 0], [0, 0, 0, 45]], np.uint8))

    def at(self, chart: Chart, x: Array | float, y: Array | float) -> tuple[Array, Array]:
        """Where map coordinates are on the sketch."""
        return chart.x(x - self.plan.corner[0]), chart.y(y - self.plan.corner[1])

    def _place(self, chart: Chart) -> tuple[float, float, float, float]:
        (left, right), (bottom, top) = chart.x([0, self.plan.extent[0]]), chart.y([0, self.plan.extent[1]])
        return left, top, right - left, bottom - top

    def _pixels(self, chart: Chart) -> tuple[Array, Array]:
        """The plot under each pixel, or -1; and which pixels are on a plot's outline."""
        width, height = (max(round(DENSITY * side), 1) for side in self._place(chart)[2:])
        if width not in self._under:
            plan, picture = self.plan, Image.new("I", (width, height), -1)
            pen, scale = ImageDraw.Draw(picture), np.array([width, -height]) / plan.extent
            points = (np.concatenate(plan.rings) * scale + [0, height]).ravel().tolist()
            ends = np.cumsum([0, *map(len, plan.rings)]) * 2
            for start, stop, plot in zip(ends.tolist(), ends[1:].tolist(), plan.owner.tolist()):
                pen.polygon(points[start:stop], plot)
            owner = np.asarray(picture)
            edge = np.zeros(owner.shape, bool)
            if np.count_nonzero(owner >= 0) > FEWEST_PIXELS * len(plan.owner):
                edge[1:] |= owner[1:] != owner[:-1]
                edge[:, 1:] |= owner[:, 1:] != owner[:, :-1]
            self._under[width] = owner, edge
        return self._under[width]


def key(sketch: Sketch, ramp: Array, span: Span, label: str) -> None:
    """In the room that :meth:`Atlas.panels` leaves on the right."""
    colour_bar(sketch, sketch.width - KEY, TITLE, sketch.height - BOTTOM - TITLE, ramp, span, label)
