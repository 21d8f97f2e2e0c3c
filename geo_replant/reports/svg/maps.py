"""Maps of plots and surfaces, north up, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageDraw

from geo_replant.arrays import Array
from geo_replant.outputs.palette import CATEGORIES
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import Chart, Span, colour_bar, round_step
from geo_replant.reports.svg.drawing import Drawing

WIDTH, LEFT, KEY, BOTTOM, TITLE, GAP = 1000, 15, 150, 40, 35, 15
DENSITY = 1.5  # of the pictures' pixels to the page's, so that slanting edges look smooth
FEWEST_PIXELS = 120  # of a plot that gets an outline


@dataclass(frozen=True)
class MapPainter:
    """Draws the maps of one frame. Which plot lies under each pixel is worked out once for each size."""

    frame: MapFrame
    _under: dict[int, tuple[Array, Array]] = field(default_factory=dict)

    def panels(self, titles: Sequence[str], small: bool = False) -> tuple[Drawing, list[Chart]]:
        """A map for each title, side by side unless the field is very wide, with a scale bar and room for a key."""
        extent, margin = self.frame.extent, 0.02 * self.frame.extent.max()
        shape = float((extent[1] + 2 * margin) / (extent[0] + 2 * margin))
        columns = min(len(titles), 1 if self.frame.is_wide else 4 if shape >= 2 else 3 if small else 2)
        rows = -(-len(titles) // columns)
        width = min((WIDTH - LEFT - KEY) / columns - GAP, (640 if rows == 1 else 400) / shape)
        height, cell = width * shape, max(width, 170) + GAP
        drawing, charts = Drawing(LEFT + columns * cell + KEY, max(rows * (height + TITLE), 180) + BOTTOM), []
        for number, title in enumerate(titles):
            row, column = divmod(number, columns)
            corner = LEFT + column * cell + (cell - GAP - width) / 2, row * (height + TITLE) + TITLE
            charts.append(Chart(drawing, *corner, width, height, *((-margin, side + margin) for side in extent)))
            charts[-1].frame(title)
        metres, y = round_step(extent.max() / 10), rows * (height + TITLE) + 16
        ends = LEFT + np.array([0, metres * width / (extent[0] + 2 * margin)])
        drawing.line(ends.repeat(2), y + np.array([-5, 3, 3, -5]))
        drawing.text(ends[1] + 8, y, f"{metres:g} m; north is up", "start", size=13)
        return drawing, charts

    def filled(self, values: dict[str, Array], ramp: Array, span: Span, label: str) -> tuple[Drawing, list[Chart]]:
        """A map of the plots for each title and its values, all on one scale."""
        drawing, charts = self.panels(list(values))
        for chart, column in zip(charts, values.values()):
            self.fill(chart, colours.shade(column, span), ramp)
        key(drawing, ramp, span, label)
        return drawing, charts

    def categories(self, chart: Chart, codes: Array) -> None:
        """A colour for each plot's code; -1 is grey."""
        self.fill(chart, np.where(codes < 0, colours.MISSING, codes % len(CATEGORIES)), colours.rgba(CATEGORIES))

    def fill(self, chart: Chart, shades: Array, ramp: Array) -> None:
        """``shades`` has one for each plot."""
        owner, edge = self._pixels(chart)
        codes = np.append(shades, colours.CLEAR).astype(np.uint8)[owner]
        chart.drawing.image(self._box(chart), codes | edge * np.uint8(colours.EDGE), colours.with_codes(ramp))

    def surface(self, chart: Chart, values: Array, ramp: Array, span: Span) -> None:
        """``values`` are on the frame's pixels; NaN is left clear."""
        chart.drawing.image(self._box(chart), colours.shade(values, span, colours.CLEAR), colours.with_codes(ramp))

    def outline(self, chart: Chart) -> None:
        if (edge := self._pixels(chart)[1]).any():
            chart.drawing.image(self._box(chart), edge, np.array([[0, 0, 0, 0], [0, 0, 0, 45]], np.uint8))

    def at(self, chart: Chart, x: Array | float, y: Array | float) -> tuple[Array, Array]:
        """Where map coordinates are on the drawing."""
        return chart.x(x - self.frame.corner[0]), chart.y(y - self.frame.corner[1])

    def _box(self, chart: Chart) -> tuple[float, float, float, float]:
        (left, right), (bottom, top) = chart.x([0, self.frame.extent[0]]), chart.y([0, self.frame.extent[1]])
        return left, top, right - left, bottom - top

    def _pixels(self, chart: Chart) -> tuple[Array, Array]:
        """The plot under each pixel, or -1; and which pixels are on a plot's outline."""
        width, height = (max(round(DENSITY * side), 1) for side in self._box(chart)[2:])
        if width not in self._under:
            frame, picture = self.frame, Image.new("I", (width, height), -1)
            pen, scale = ImageDraw.Draw(picture), np.array([width, -height]) / frame.extent
            points = (np.concatenate(frame.rings) * scale + [0, height]).ravel().tolist()
            ends = np.cumsum([0, *map(len, frame.rings)]) * 2
            for start, stop, plot in zip(ends.tolist(), ends[1:].tolist(), frame.owner.tolist()):
                pen.polygon(points[start:stop], plot)
            owner = np.asarray(picture)
            edge = np.zeros(owner.shape, bool)
            if np.count_nonzero(owner >= 0) > FEWEST_PIXELS * len(frame.owner):
                edge[1:] |= owner[1:] != owner[:-1]
                edge[:, 1:] |= owner[:, 1:] != owner[:, :-1]
            self._under[width] = owner, edge
        return self._under[width]


def key(drawing: Drawing, ramp: Array, span: Span, label: str) -> None:
    """In the room that :meth:`MapPainter.panels` leaves on the right."""
    colour_bar(drawing, drawing.width - KEY, TITLE, drawing.height - BOTTOM - TITLE, ramp, span, label)
