"""Drawing the sheet. Outlines and text are vectors; only the mosaic and the field effect are pixels."""

import io
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from pyproj import CRS
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.outputs import palette
from geo_replant.rasters.backdrop import backdrop
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.reports.pictures import styled
from geo_replant.reports.pictures.sheet.colouring import Colouring
from geo_replant.reports.pictures.sheet.fitting import A4, MARGIN, Fitting, Part
from geo_replant.reports.pictures.sheet.fonts import Fonts
from geo_replant.reports.pictures.sheet.labels import POINT, Labels, plot_labels
from geo_replant.reports.svg.charts import length, round_step, round_ticks
from geo_replant.reports.svg.drawing import FONT, INK, short, short_names, text_width

PIXELS = 6  # to a millimetre, of the mosaic: 150 to an inch
PNG_DPI = 250
TITLE, TEXT, SMALL = 14, 9, 7.5  # points
CORNER = 62  # the room for the scale bar and the north arrow
MOST_VERDICT_LINES = 12
DARK = 0.42  # in luminance; below that, white text reads better than black
_DISC = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": "#d0021b"}


@dataclass(frozen=True)
class Sheet:
    title: str
    verdict: list[str]
    source: str
    shapes: Array  # polygons in ``crs``
    crs: CRS | None
    in_metres: bool
    colouring: Colouring
    columns: dict[str, list[str]]  # to write in the plots, the most needed first
    crossed: Array  # the plots that were set aside
    mosaic: Mosaic | None
    line: shapely.LineString | None = None  # to steer by, from A to B

    @cached_property
    def fitting(self) -> Fitting:
        heads = {paper: self._head(paper)[-1][0] + 7 for paper in (A4, A4[::-1])}
        return Fitting.best(self.shapes, heads, self.crs is not None)  # only a north arrow would show a turn

    @cached_property
    def labels(self) -> Labels:
        return plot_labels(self.shapes, list(self.columns.values()), self.fitting)

    @property
    def _written(self) -> dict[str, list[str]]:
        return dict(list(self.columns.items())[: self.labels.n_columns or 1])

    @property
    def _foot(self) -> str:
        return f"Labels: {'; '.join(self._written)}. {self.source}" if self.columns else self.source

    @property
    def texts(self) -> list[str]:
        """All that may hold the user's names."""
        key = [self.colouring.label, *(name for name, _ in self.colouring.classes)]
        names = (column[plot] for column in self._written.values() for plot in self.labels.plots)
        return list(dict.fromkeys([*names, *key, self.title, self._foot, *self.verdict]))

    @cached_property
    def fonts(self) -> Fonts:
        return Fonts.of(self.texts)

    def file(self, kind: str) -> bytes:
        """``kind`` is pdf or png."""
        buffer = io.BytesIO()
        with styled(), matplotlib.rc_context(self.fonts.settings):
            self.figure().savefig(buffer, format=kind, dpi=PNG_DPI, metadata={"Title": self.title})
        return buffer.getvalue()

    def figure(self) -> Figure:
        width, height = self.fitting.paper
        with styled(), matplotlib.rc_context(self.fonts.settings):
            figure = Figure((width / 25.4, height / 25.4))
            paper = self._frame(figure, np.array([0, 0, width, height]), np.array([0, 0, width, height]))
            paper.set_axis_off()
            for down, size, line in self._head(self.fitting.paper):
                paper.text(MARGIN, height - MARGIN - down, line, size=size, color=INK, va="top")
            for number, part in enumerate(parts := self.fitting.parts, 1):
                self._map(self._frame(figure, part.box, part.view), part)
                if len(parts) > 1:
                    goes_on = ". Its right end goes on at the left of the next." if number < len(parts) else ""
                    paper.text(part.box[0], part.box[3] + 1.2, f"Part {number} of {len(parts)}{goes_on}", size=SMALL)
            top = parts[-1].box[1] - 4
            self._key(paper, top)
            self._bearings(paper, top)
            paper.text(MARGIN, MARGIN - 3, short(self._foot, 140), size=SMALL - 1, color="#56606b")
        return figure

    def _head(self, paper: tuple[float, float]) -> list[tuple[float, int, str]]:
        """The lines above the map: how far down each begins, its size and its text."""
        lines, down = [], 0.0
        for text, size in ((self.title, TITLE), (" ".join(self.verdict), TEXT)):
            letter = (0.92 if size == TITLE else 0.87) * size * POINT * text_width([text]) / FONT / max(len(text), 1)
            for line in textwrap.wrap(text, int((paper[0] - 2 * MARGIN) / letter), max_lines=MOST_VERDICT_LINES):
                lines.append((down, size, line))
                down += 1.35 * size * POINT
            down += 1
        return lines

    def _frame(self, figure: Figure, box: Array, view: Array) -> Axes:
        left, bottom, right, top = box / np.tile(self.fitting.paper, 2)
        axes = figure.add_axes((left, bottom, right - left, top - bottom))
        axes.set(xlim=view[::2], ylim=view[1::2], xticks=[], yticks=[], autoscale_on=False)
        axes.spines[:].set_linewidth(0.5)
        return axes

    def _map(self, axes: Axes, part: Part) -> None:
        turned, labels, ground = self.fitting.axes.shapes_to_field(self.shapes), self.labels, self._ground(part)
        if self.mosaic or self.colouring.surface:
            extent = (part.view[0], part.view[2], part.view[1], part.view[3])
            picture = np.rint(255 * ground[..., :3]).astype(np.uint8)
            axes.imshow(picture, extent=extent, aspect="auto", interpolation="none")
        centres = shapely.get_coordinates(shapely.centroid(turned))
        across, up = ((centres - part.view[:2]) / (part.view[2:] - part.view[:2])).clip(0, 0.9999).T
        blurred = ndimage.uniform_filter(ground, (2 * PIXELS, 2 * PIXELS, 1))
        under = blurred[-1 - (up * len(ground)).astype(int), (across * ground.shape[1]).astype(int)]
        fills = np.zeros((len(turned), 4)) if self.colouring.of_plots is None else self.colouring.of_plots.copy()
        fills[:, 3] *= _opacity(under[:, 3])
        self._outlines(axes, turned, fills)
        if self.line:
            x, y = self.fitting.axes.to_field(*shapely.get_coordinates(self.line).T)
            axes.plot(x, y, "--", color="#d0021b", linewidth=1.2)
            for letter, *place in zip("AB", x, y):
                axes.annotate(letter, (place[0], place[1]), size=TEXT, ha="center", va="center", bbox=_DISC)
        is_light = (under[:, :3] + fills[:, 3:] * (fills[:, :3] - under[:, :3])) @ palette.LUMINANCE > DARK
        placing: Any = {"ha": "center", "va": "center", "rotation_mode": "anchor", "linespacing": 1.0}
        for plot, text, angle in zip(labels.plots, labels.texts, labels.angles):
            x, y = centres[plot]
            if part.labelled[0] <= x <= part.labelled[1]:
                colour = "black" if is_light[plot] else "white"
                axes.text(x, y, text, size=labels.size, color=colour, rotation=angle, **placing)

    def _outlines(self, axes: Axes, turned: Array, fills: Array) -> None:
        """Those of plots without a label are faint. A plot that was set aside gets a cross."""
        pieces, owner = shapely.get_parts(turned, return_index=True)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_exterior_ring(pieces)]
        is_labelled = np.isin(owner, self.labels.plots)
        edges = np.where(is_labelled, "#202020", "#20202080").tolist()
        widths = np.where(is_labelled, 0.35, 0.2).tolist()
        outlines = PolyCollection(rings, facecolors=fills[owner], edgecolors=edges, linewidths=widths)
        axes.add_collection(outlines, autolim=False)
        for shape in turned[self.crossed]:
            x, y = shapely.get_coordinates(shapely.oriented_envelope(shape))[:4].T.reshape(2, 2, 2)
            axes.plot(x, y, color="black", linewidth=0.7)

    def _ground(self, part: Part) -> Array:
        """From the top row of pixels down: the colour under the outlines, and then 1 where the mosaic has data."""
        number = np.maximum((PIXELS * (part.box[2:] - part.box[:2])).astype(int), 2)
        u, v = (np.interp(np.arange(n) + 0.5, [0, n], part.view[at::2]) for at, n in enumerate(number))
        x, y = self.fitting.axes.to_map(*np.meshgrid(u, v[::-1]))
        ground = (backdrop(self.mosaic, x, y, self.crs) if self.mosaic else np.zeros((*x.shape, 4))).astype(np.float32)
        colour, has_data = ground[..., :3], ground[..., 3:]
        colour += (1 - has_data) * (1 - colour)
        effect = self.colouring.at(x, y) if self.colouring.surface else None
        grey = (colour @ palette.LUMINANCE)[..., None]  # a green crop would turn the map's red into brown
        colour += (1 if effect is None else effect[..., 3:]) * (grey - colour)
        if effect is not None:
            colour += _opacity(has_data) * effect[..., 3:] * (effect[..., :3] - colour)
        return ground

    def _key(self, paper: Axes, top: float) -> None:
        colouring, right = self.colouring, self.fitting.paper[0] - MARGIN - CORNER
        paper.text(MARGIN, top, short(colouring.label, int((right - MARGIN) / 1.7)), size=TEXT, va="top")
        left = MARGIN
        if colouring.ramp is not None:
            bar = (MARGIN + 3, MARGIN + 83, top - 9, top - 5)
            paper.imshow(colouring.ramp[None], extent=bar, aspect="auto", interpolation="none")
            for value, number in round_ticks(colouring.span, 6):
                text = colouring.tick(value) if colouring.tick else number
                x = float(np.interp(value, colouring.span, bar[:2]))
                paper.plot([x, x], [top - 9, top - 10], color=INK, linewidth=0.5)
                paper.text(x, top - 10.6, text, size=SMALL, ha="center", va="top")
            left = bar[1] + 8
        names = short_names([name for name, _ in colouring.classes], 20)
        entries = [(name, "s", colour) for name, (_, colour) in zip(names, colouring.classes)]
        x, y = left, top - 7
        for name, marker, colour in [*entries, *([("set aside as wrong", "x", "black")] if self.crossed.any() else [])]:
            width = 7 + SMALL * POINT * text_width([name]) / FONT
            x, y = (left, y - 4.2) if x > left and x + width > right else (x, y)
            paper.plot(x + 1.5, y, marker, color=colour, markersize=8)
            paper.text(x + 4, y, name, size=SMALL, va="center")
            x += width

    def _bearings(self, paper: Axes, top: float) -> None:
        """A trial without coordinates has no north, and one with only row and column numbers has no scale."""
        right, scale = self.fitting.paper[0] - MARGIN, self.fitting.scale
        if self.crs is not None:
            centre, way = complex(right - 9, top - 9), 1j * np.exp(-1j * self.fitting.axes.angle)
            arrow, letter = centre + way * np.array([4, -5 + 2.2j, -3, -5 - 2.2j]), centre + 6.5 * way
            paper.fill(arrow.real, arrow.imag, color=INK, linewidth=0, gid="north")
            paper.text(letter.real, letter.imag, "N", size=TEXT, ha="center", va="center")
        if self.in_metres:
            metres, left = round_step(15 / scale), right - CORNER + 4
            ends = np.repeat([left, left + metres * scale], 2)
            paper.plot(ends, top - np.array([7, 9, 9, 7]), color=INK, linewidth=1, gid="scale")
            paper.text(ends.mean(), top - 10.6, length(metres), size=SMALL, ha="center", va="top")


def _opacity(has_data: Array) -> Array:
    """Of the colours: they let the mosaic through, and where there is none they are those of the key."""
    return 1 - (1 - palette.OVER_IMAGERY) * has_data
