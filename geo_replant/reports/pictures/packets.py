"""A sheet of labels for seed packets, each with its plot's id as a QR code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import segno
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from geo_replant.arrays import Array
from geo_replant.reports.pictures.sheet.fitting import A4
from geo_replant.reports.pictures.sheet.labels import POINT
from geo_replant.reports.svg.drawing import FONT, text_width

# Millimetres, of the common A4 sheet with 3 × 7 labels of 63.5 × 38.1, such as Avery L7160.
ACROSS, DOWN = 3, 7
FIRST, STEP, WIDTH = (7.25, 15.15), (66.04, 38.1), 63.5
PER_PAGE, INSET, CODE = ACROSS * DOWN, 3.5, 17.0
NAME, ORDER, TEXT = 13.0, 11.0, 8.0  # points


class Label(NamedTuple):
    id: str
    name: str
    order: str  # of sowing
    lines: list[str]


def label_page(labels: Sequence[Label]) -> Figure:
    """From left to right, and then down."""
    figure = Figure((A4[0] / 25.4, A4[1] / 25.4))
    paper = Affine2D().scale(1 / 25.4, -1 / 25.4).translate(0, A4[1] / 25.4) + figure.dpi_scale_trans
    squares = []

    def write(x: float, y: float, text: str, size: float, room: float, lines: int = 1, align: str = "left") -> None:
        """It is made smaller to fit, and then broken, so that no part of a name is lost."""
        fitting = room / POINT / max(1.08 * text_width([text]) / FONT, 1)
        lines = min(lines, int(np.ceil(TEXT / fitting)))
        parts = np.array_split(list(text), lines)
        text, size = "\n".join(map("".join, parts)), min(size if lines == 1 else TEXT, 0.95 * fitting * lines)
        figure.text(x, y, text, size=size, transform=paper, ha=align, va="center")

    for number, label in enumerate(labels):
        left, top = np.add(FIRST, np.multiply(divmod(number, ACROSS)[::-1], STEP)) + INSET
        room, beside = WIDTH - 2 * INSET, WIDTH - 3 * INSET - CODE
        write(left, top + 3, label.name, NAME, room, 2)
        squares.append(_dark_runs(label.id) * CODE + [left + room - CODE, top + 9.5])
        write(left + room - CODE / 2, top + 30.2, label.id, TEXT - 1, CODE + INSET, align="center")
        write(left, top + 11, f"No. {label.order}", ORDER, beside)
        for at, line in enumerate(label.lines):
            write(left, top + 17 + 4 * at, line, TEXT, beside)
    codes = Path.make_compound_path_from_polys(np.concatenate(squares))
    figure.add_artist(PathPatch(codes, transform=paper, facecolor="black", linewidth=0, snap=False))
    return figure


def _dark_runs(text: str) -> Array:
    """The corners of each run of dark modules, in a code whose side is 1. It can lose a quarter to mud."""
    modules = np.array(segno.make_qr(text, error="Q").matrix, int)
    edges = np.argwhere(np.diff(modules, prepend=0, append=0))
    (row, start), end = edges[::2].T, edges[1::2, 1]
    return np.transpose([[start, row], [end, row], [end, row + 1], [start, row + 1]], (2, 0, 1)) / len(modules)
