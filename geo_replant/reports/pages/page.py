"""A report: one self-contained page of findings, figures and tables."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant.outputs.templating import render
from geo_replant.reports.findings import Findings
from geo_replant.reports.pages.table import PageTable
from geo_replant.reports.svg.drawing import Drawing
from geo_replant.version import __version__


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    figure: Drawing | bytes | None = None  # or a PNG file
    rows: pd.DataFrame | None = None
    links: Sequence[str] = ()  # for each row's first cell
    plots: dict[str, Any] | None = None  # for the map that can be pointed at

    @cached_property
    def picture(self) -> str:
        if isinstance(self.figure, bytes):
            return f"data:image/png;base64,{base64.b64encode(self.figure).decode()}"
        return self.figure.address() if self.figure else ""

    @cached_property
    def table(self) -> PageTable | None:
        return PageTable.of(self.rows, self.links) if self.rows is not None and len(self.rows) else None


def write_page(path: Path, title: str, subtitle: str, findings: Findings, sections: Sequence[Section]) -> None:
    values = {"title": title, "subtitle": subtitle, "findings": findings, "sections": sections, "version": __version__}
    render("geo_replant.reports", "page.html", path, **values)
