"""A report: one self-contained page of findings, figures and tables."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geo_replant.outputs.palette import significant
from geo_replant.outputs.templating import render
from geo_replant.reports.figures.maps import png
from geo_replant.version import __version__

MOST_ROWS = 1000


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    picture: str = ""
    header: list[str] = field(default_factory=list)
    is_text: list[bool] = field(default_factory=list)
    rows: list[tuple[str, ...]] = field(default_factory=list)
    left_out: int = 0
    links: list[str] = field(default_factory=list)  # for each row's first cell


def section(title: str, note: str, figure: Figure | bytes | None = None, table: pd.DataFrame | None = None) -> Section:
    picture = base64.b64encode(figure if isinstance(figure, bytes) else png(figure)).decode() if figure else ""
    if table is None:
        return Section(title, note, picture)
    shown = table.head(MOST_ROWS)
    is_text = [not pd.api.types.is_numeric_dtype(column) for _, column in shown.items()]
    rows = list(zip(*(_cells(column) for _, column in shown.items())))
    return Section(title, note, picture, list(table.columns), is_text, rows, len(table) - len(shown))


def _cells(column: pd.Series) -> list[str]:
    """A column's numbers with equally many decimals, unless their sizes differ too much for that."""
    if not pd.api.types.is_float_dtype(column):
        return ["–" if pd.isna(cell) else str(cell) for cell in column]
    sizes = column[np.isfinite(column) & (column != 0)].abs()
    if not len(sizes) or not 1e-4 < sizes.max() < 1e9 or sizes.median() < sizes.max() / 100:
        return [significant(value) for value in column]
    decimals = int(np.clip(2 - np.floor(np.log10(sizes.median())) + (np.ptp(sizes) < sizes.median() / 20), 0, 8))
    return [f"{value:.{decimals}f}" if np.isfinite(value) else "–" for value in column]


def write_page(
    path: Path,
    title: str,
    subtitle: str,
    verdict: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
) -> None:
    render(
        "geo_replant.reports",
        "page.html",
        path,
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        warnings=warnings,
        sections=sections,
        version=__version__,
    )
