"""A report: one self-contained page of findings, figures and tables."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from geo_replant.outputs.templating import render
from geo_replant.reports.figures.maps import png
from geo_replant.reports.findings.said import Said
from geo_replant.reports.pages.table import Table
from geo_replant.version import __version__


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
    figure: Figure | bytes | None = None,
    table: pd.DataFrame | None = None,
    links: Sequence[str] = (),
) -> Section:
    picture = base64.b64encode(figure if isinstance(figure, bytes) else png(figure)).decode() if figure else ""
    return Section(title, note, picture, Table.of(table, links) if table is not None and len(table) else None)


def write_page(path: Path, title: str, subtitle: str, said: Said, sections: Sequence[Section]) -> None:
    values = {"title": title, "subtitle": subtitle, "said": said, "sections": sections, "version": __version__}
    render("geo_replant.reports", "page.html", path, **values)
