"""A sheet laid out like the field, with a plot's id in each cell."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, NoPositions, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.ids import match_ids
from geo_replant.reading.rows import NumberedRow
from geo_replant.reading.source import Source, existing, is_text, opening
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.text import text_rows
from geo_replant.reading.workbook import WORKBOOKS, choose, read_sheets, sheet_rows


def read_map(source: Source, dialect: Dialect, sheet: str | None, ids: Iterable[str]) -> Table:
    """Every cell as text, in its place. Of several sheets, the one in which most of the cells are among ``ids``."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        named = [] if pd.api.types.is_integer_dtype(source.columns) else [list(source.columns)]
        return _sheet(enumerate([*named, *source.to_numpy(object).tolist()], 1), "the field map")
    path = existing(source, "the field map")
    with opening(path):
        if is_text(path):
            rows, _, warnings = text_rows(path, dialect)
            return replace(_sheet(rows, path.name), files=(path,), warnings=tuple(warnings))
        if path.suffix.lower() not in WORKBOOKS:
            raise InputError(f"{path.name} is not a sheet. Give {say('--fieldmap')} a workbook or a .csv.")
        sheets = read_sheets(path, sheet, "--fieldmap-layer")
    grids = {name: _sheet(sheet_rows(page), path.name) for name, page in sheets.items()}
    names, known = list(grids), set(map(cells.loose, ids))
    if sheet is None:
        names = [name for name in names if _is_map(grids[name], known)] or names
    return replace(grids[choose(names, sheet, path.name, "sheet", "--fieldmap-layer")], files=(path,))


def _sheet(rows: Iterable[NumberedRow], name: str) -> Table:
    filled = {(n - 1, at): text for n, row in rows for at, cell in enumerate(row) if (text := cells.text(cell))}
    height, width = np.max([(0, 0), *filled], axis=0) + 1
    limits.require_at_most(limits.FEATURES, height * width, f"cells in {name}", "Keep only the map on its sheet.")
    grid = np.full((height, width), "", object)
    for place, text in filled.items():
        grid[place] = text
    return Table(pd.DataFrame(grid, columns=[f"#{at}" for at in range(width)], dtype=object), name)


def _is_map(sheet: Table, known: set[str]) -> bool:
    """A field book holds the ids too, among much else, and small numbers over and over."""
    texts = [cells.loose(text) for text in sheet.frame.to_numpy().ravel() if text]
    return len(known.intersection(texts)) > len(texts) / 2


@dataclass(frozen=True)
class Mapped:
    """Each plot's row and column; NaN if it is not on the map."""

    row: Array
    col: Array
    warnings: list[Note]


def plots_on(sheet: Table, ids: Array) -> Array:
    """The plot in each cell, or -1."""
    text = sheet.frame.to_numpy(object)
    first_words = np.array([cell.partition(" ")[0] for cell in text.ravel()], object)  # as in "101 Victory"
    readings = [match_ids(labels, ids).reshape(text.shape) for labels in (text.ravel(), first_words)]
    plot = max(readings, key=lambda found: len(np.unique(found)))
    if (plot < 0).all():
        raise NoPositions(
            f"No cell of {sheet.name} holds a plot's id, such as {listing(ids[:3])}. Give {say('--id')} the column "
            "with the ids that the map shows."
        )
    return plot


def locate(sheet: Table, ids: Array) -> Mapped:
    """Rows and columns count from the top left, unless headings number them."""
    text, plot = sheet.frame.to_numpy(object), plots_on(sheet, ids)
    lines, headings = _trimmed(text, plot)
    body, words = plot[np.ix_(*lines)], text[np.ix_(*lines)]
    row, col = np.nonzero(body >= 0)
    if twice := [at for at, times in Counter(body[row, col]).items() if times > 1]:
        places = [[_address(lines[0][r], lines[1][c]) for r, c in np.argwhere(body == at)] for at in twice[:8]]
        found = (f"'{ids[at]}' ({'; '.join(own[:4])})" for at, own in zip(twice, places))
        raise InputError(
            f"{sheet.name} has {count(len(twice), 'plot')} in more than one cell: {listing(found)}. Give each plot "
            "one cell, and delete any other numbers around the map."
        )
    position = np.full((2, len(ids)), np.nan)
    for axis, at in enumerate((row, col)):
        beside = (np.moveaxis(text, axis, 0)[lines[axis], line] for line in headings[1 - axis])
        numbers = next((own for labels in beside if _is_monotonic(own := _numbers(labels), at)), None)
        position[axis, body[row, col]] = at + 1 if numbers is None else numbers[at]
    warnings = list(sheet.warnings)
    if strangers := list(dict.fromkeys(words[(body < 0) & (words != "")])):
        warnings.append(Note("strangers_in_map", file=sheet.name, cells=strangers))
    return Mapped(position[0], position[1], warnings)


def _trimmed(text: Array, plot: Array) -> tuple[list[Array], list[list[int]]]:
    """The map's rows and columns in the sheet, and those around it, from the inside out."""
    lines = [np.arange(size) for size in text.shape]
    outside: list[list[int]] = [[], []]
    while True:
        body, words = plot[np.ix_(*lines)], text[np.ix_(*lines)]
        times = np.bincount(body[body >= 0])
        edges = [(axis, end) for axis in (0, 1) for end in (0, -1) if len(lines[axis]) > 1]
        ranks = {
            (axis, end): rank for axis, end in edges if (rank := _as_heading(words, body, axis, end, times)) is not None
        }
        if not ranks:
            return lines, outside
        axis, end = max(ranks, key=ranks.__getitem__)
        outside[axis].insert(0, lines[axis][end])
        lines[axis] = np.delete(lines[axis], end)


def _as_heading(words: Array, plot: Array, axis: int, end: int, times: Array) -> float | None:
    """None if the line at this end holds plots. Headings 1, 2, 3 look like ids, but those plots are on the map again.

    Where either of two opposite lines could be the headings, the one less like its neighbour ranks higher.
    """
    words, plot = (np.moveaxis(grid, axis, 0)[:: end or 1] for grid in (words, plot))
    found = plot[0][plot[0] >= 0]
    if not len(found):
        return np.inf
    numbers = _numbers(words[0])
    steps = np.diff(numbers[~np.isnan(numbers)])
    if not len(steps) or not (np.all(steps == 1) or np.all(steps == -1)) or np.mean(times[found] > 1) <= 0.5:
        return None
    return float(np.nansum(np.abs(numbers - _numbers(words[1]))))


def _numbers(labels: Array) -> Array:
    """Of headings such as 3, R3 and Range 3."""
    found = [re.fullmatch(r"\D*(\d{1,9})(?:\.0)?", label) for label in labels]
    return np.array([int(each[1]) if each else np.nan for each in found], float)


def _is_monotonic(numbers: Array, used: Array) -> bool:
    """Whether the lines that hold plots are numbered one by one, up or down, give or take a few left out."""
    steps = np.diff(numbers[np.unique(used)])
    return bool(len(steps) and (np.all(steps > 0) or np.all(steps < 0)) and np.median(np.abs(steps)) == 1)


def _address(row: int, col: int) -> str:
    return f"row {row + 1}, column {col + 1}"
