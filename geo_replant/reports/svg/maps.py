"""Maps of plots and surfaces, north up, each on a drawing of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageDraw

from geo_replant.arrays import Array
from geo_replant.outputs.palette import CATEGORIES, rgba
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import Chart, Span, colour_bar, length, round_step
from geo_replant.reports.svg.drawing import PANEL, WIDE, Drawing

SIDE, TITLE, TALLEST, SMALL = 8, 30, 440, 310
DENSITY = 1.7  # of the pictures' pixels to the page's, so that slanting edges look smooth
FEWEST_PIXELS = 120  # of a plot that gets an outline


@dataclass(frozen=True)
class MapPainter:
    """Draws the maps of one frame. Which plot lies under each pixel is worked out once for each size."""

    frame: MapFrame
    _under: dict[int, tuple[Array, Array]] = field(default_factory=dict)

    def panel(self, title: str, width: float | None = None) -> Chart:
        """A map with a scale bar, on a drawing of at most this width. That of a very wide field is wide by default."""
        frame, width = self.frame, width or (WIDE if self.frame.is_wide else PANEL)
        margin = 0.02 * frame.extent.max()
        sides = frame.extent + 2 * margin
        scale = min((width - 2 * SIDE) / sides[0], TALLEST * min(width / PANEL, 1) / sides[1])
        across, up = scale * sides
        drawing = Drawing(max(across + 2 * SIDE, SMALL), TITLE + up + 8 + 20 * frame.in_metres)
        spans = [(-margin, side + margin) for side in frame.extent]
        chart = Chart(drawing, (drawing.width - across) / 2, TITLE, across, up, spans[0], spans[1])
        chart.frame(title)
        if frame.in_metres:
            metres, y = round_step(min(frame.extent.max() / 10, 60 / scale)), TITLE + up + 14
            ends = SIDE + np.array([0, metres * scale])
            drawing.line(ends.repeat(2), y + np.array([-5, 3, 3, -5]))
            drawing.text(ends[1] + 8, y, length(metres) + ("; north is up" if frame.has_north else ""), "start")
        return chart

    def filled(
        self, values: dict[str, Array], ramp: Array, span: Span, label: str, width: float | None = None
    ) -> list[Chart]:
        """A map of the plots for each title and its values, all on one scale."""
        charts = [self.panel(title, width) for title in values]
        for chart, column in zip(charts, values.values()):
            self.fill(chart, colours.shade(column, span), ramp)
            colour_bar(chart.drawing, ramp, span, label)
        return charts

    def photo(self, chart: Chart, picture: Array) -> None:
        """``picture`` is RGBA on the frame's pixels."""
        chart.drawing.photo(self._box(chart), picture)

    def categories(self, chart: Chart, codes: Array) -> None:
        """A colour for each plot's code; -1 is grey."""
        self.fill(chart, np.where(codes < 0, colours.MISSING, codes % len(CATEGORIES)), rgba(CATEGORIES))

    def fill(self, chart: Chart, shades: Array, ramp: Array) -> None:
        """``shades`` has one for each plot."""
        owner, edge = self._pixels(chart)
        codes = np.append(shades, np.uint8(colours.CLEAR)).astype(np.uint8)[owner]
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


def drawings(charts: Sequence[Chart]) -> list[Drawing]:
    return [chart.drawing for chart in charts]
