"""A report: one self-contained page of findings, figures and tables."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geo_replant.outputs.templating import render
from geo_replant.reports.findings.said import Said
from geo_replant.reports.pages.table import Table
from geo_replant.reports.sketches.svg import Sketch
from geo_replant.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    picture: str = ""
    table: Table | None = None
    plots: dict[str, Any] | None = None  # for the map that can be pointed at


def section(
    title: str,
    note: str,
    figure: "Sketch | Figure | bytes | None" = None,
    table: pd.DataFrame | None = None,
    links: Sequence[str] = (),
) -> Section:
    picture = _address(figure) if figure else ""
    return Section(title, note, picture, Table.of(table, links) if table is not None and len(table) else None)


def _address(figure: "Sketch | Figure | bytes") -> str:
    if isinstance(figure, Sketch):
        return figure.address()
    if not isinstance(figure, bytes):
        from geo_replant.reports.figures.maps import png

        figure = png(figure)
    return f"data:image/png;base64,{base64.b64encode(figure).decode()}"


def write_page(path: Path, title: str, subtitle: str, said: Said, sections: Sequence[Section]) -> None:
    values = {"title": title, "subtitle": subtitle, "said": said, "sections": sections, "version": __version__}
    render("geo_replant.reports", "page.html", path, **values)
