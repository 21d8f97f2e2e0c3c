"""Drawing plots and surfaces on north-up maps."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from geo_replant.arrays import Array
from geo_replant.outputs import palette
from geo_replant.reports.plan import Plan
from geo_replant.reports.sketches.colours import shared_span
from geo_replant.reports.sketches.svg import short

DIVERGING = LinearSegmentedColormap.from_list("field", palette.DIVERGING).with_extremes(bad=palette.NO_VALUE)
SEQUENTIAL = matplotlib.colormaps["viridis"].with_extremes(bad=palette.NO_VALUE)
CATEGORIES = ListedColormap(palette.CATEGORIES).with_extremes(bad=palette.NO_VALUE)
WIDTH = 10.0  # inches, at 100 dots each
LEFT, KEY, BOTTOM, TITLE, GAP = 0.95, 1.35, 0.4, 0.35, 0.15


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Settings for making and saving figures. A '$' in a name stays a dollar sign."""
    style: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 10,
        "axes.formatter.useoffset": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with drawing():
        FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": 3})  # savefig would draw it twice
    return buffer.getvalue()


def chart(columns: int = 1, height: float = 4.0) -> tuple[Figure, list[Axes]]:
    figure = Figure((WIDTH, height), dpi=100, layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False)[0])


def centred(limit: float) -> Normalize:
    return Normalize(-limit, limit)


def shared_scale(*values: Array) -> Normalize:
    return Normalize(*shared_span(*values))


class Map(Plan):
    """A plan that matplotlib draws."""

    def panels(self, titles: Sequence[str], across: int | None = None) -> tuple[Figure, list[Axes]]:
        """A figure with a map for each title, side by side unless the field is very wide, and room for a key.

        The places are worked out here, in inches: matplotlib's layout engines take longer than the drawing.
        """
        margin = 0.02 * self.extent.max()
        shape = float((self.extent[1] + 2 * margin) / (self.extent[0] + 2 * margin))
        columns = min(len(titles), across or (1 if shape < 0.3 else 2 if shape < 2 else 4))
        rows = -(-len(titles) // columns)
        width = min((WIDTH - LEFT - KEY) / columns - GAP, (7.0 if rows == 1 else 4.0) / shape)
        height, cell = width * shape, max(width, 1.7) + GAP
        size = np.array([LEFT + columns * cell + KEY, max(rows * (height + TITLE), 1.8) + BOTTOM])
        figure, panels = Figure(tuple(size), dpi=100), []
        for number, title in enumerate(titles):
            row, column = divmod(number, columns)
            corner = LEFT + column * cell + (cell - GAP - width) / 2, size[1] - (row + 1) * (height + TITLE)
            axes = figure.add_axes(tuple(np.array([*corner, width, height]) / np.tile(size, 2)))
            axes.set(xlim=(-margin, self.extent[0] + margin), ylim=(-margin, self.extent[1] + margin), aspect="equal")
            axes.set_title(title, fontsize=11, y=1.0)
            axes.locator_params(nbins=4 if width > 3 else 2)
            if number != (rows - 1) * columns:
                axes.set(xticks=[], yticks=[])
            panels.append(axes)
        panels[(rows - 1) * columns].set_ylabel("metres north")
        return figure, panels

    def fill(self, axes: Axes, values: Array, colours: Colormap, scale: Normalize) -> ScalarMappable:
        edge = 0.3 if len(self.owner) < 3000 else 0.0
        polygons = PolyCollection(self.rings)
        polygons.set(cmap=colours, norm=scale, linewidth=edge, edgecolor="#ffffff80", antialiased=bool(edge))
        polygons.set_array(np.ma.masked_invalid(np.asarray(values, float)[self.owner]))
        axes.add_collection(polygons, autolim=False)
        return polygons

    def outline(self, axes: Axes, colour: str = "#00000040", width: float = 0.3) -> None:
        if len(self.owner) < 6000:
            lines = PolyCollection(self.rings, facecolors="none", edgecolors=colour, linewidths=width)
            axes.add_collection(lines, autolim=False)

    def categories(self, axes: Axes, codes: Array, names: Sequence[str] | None = None) -> None:
        """Colour by code (-1 for none), with a legend if ``names`` are given and each has its own colour."""
        colours = len(palette.CATEGORIES)
        self.fill(axes, np.where(codes < 0, np.nan, codes % colours), CATEGORIES, Normalize(-0.5, colours - 0.5))
        if names and len(names) <= colours:
            patches = [Patch(color=colour) for colour in palette.CATEGORIES[: len(names)]]
            labels = [" " + short(name, 12) for name in names]  # a leading underscore would hide the entry
            axes.legend(
                patches, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, handlelength=1
            )

    def number(self, axes: Axes, labels: Array) -> None:
        """Write each label on the feature nearest to the middle of those that have it."""
        centres, labels = np.array([ring[:-1].mean(axis=0) for ring in self.rings]), labels[self.owner]
        for label in np.unique(labels):
            own = centres[labels == label]
            x, y = own[np.abs(own - np.median(own, axis=0)).sum(axis=1).argmin()]
            axes.text(x, y, str(label), ha="center", va="center", bbox={"boxstyle": "circle", "facecolor": "white"})

    def mark(self, axes: Axes, x: Any, y: Any, marker: str, size: float) -> None:
        face = "none" if marker == "o" else "#ffd400"
        axes.scatter(
            x - self.corner[0],
            y - self.corner[1],
            size,
            marker=marker,
            facecolors=face,
            edgecolors="black",
            zorder=5,
        )

    def image(
        self, axes: Axes, values: Array, colours: Colormap, scale: Normalize, alpha: float = 1.0
    ) -> ScalarMappable:
        """Draw an image made on :meth:`pixels`; NaN is left clear."""
        extent = (0.0, self.extent[0], 0.0, self.extent[1])
        clear = colours.with_extremes(bad="#00000000")
        return axes.imshow(values, clear, scale, extent=extent, alpha=alpha, interpolation="nearest")


def colour_bar(figure: Figure, mappable: ScalarMappable, label: str) -> None:
    """In the room that :meth:`Map.panels` leaves on the right."""
    width, height = figure.get_size_inches()
    place = ((width - KEY) / width, BOTTOM / height, 0.2 / width, (height - BOTTOM - TITLE) / height)
    figure.colorbar(mappable, cax=figure.add_axes(place), label=short(label, int(10 * height)))
