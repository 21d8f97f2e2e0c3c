"""Finding the table among a sheet's rows: under titles, between blank rows, above notes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geo_replant import limits
from geo_replant.errors import InputError, count, listing
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.headers import TwoRows
from geo_replant.reading.sections import NumberedRow, other_tables
from geo_replant.reading.table import Dialect, Table


def tabulate(
    numbered: Iterable[NumberedRow],
    name: str,
    dialect: Dialect,
    delimiter: str | None = None,
    named: Sequence[str] = (),
) -> Table:
    """``named`` are columns that the user has named. Where a name takes two rows, they say which part counts."""
    rows: list[NumberedRow] = []
    for number, row in numbered:
        if not all(map(cells.is_blank, row)):
            rows.append((number, row))
            if len(rows) > limits.FEATURES:
                break
    limits.require_at_most(limits.FEATURES, len(rows), f"rows in {name}", "Split the file.")
    if len(rows) < 2:
        raise InputError(f"{name} holds no table. It needs a row of column names with the data below it.")
    first, end, header = _header(rows, named)
    body, notes = rows[end:], []
    if end - first > 1:
        joined = listing(filter(None, header), 30)
        notes.append(Note("two_header_rows", file=name, first=rows[first][0], second=rows[first + 1][0], names=joined))
    if delimiter and all(len(row) == len(header) + 1 and _filled(row[-1:]) for _, row in body):
        words = " ".join(header).split()
        if delimiter == "\t" and len(words) == len(header) + 1:  # a space was typed for a tab
            notes.append(Note("header_split", file=name, names=words))
            header = words
        else:
            _require_row_names(body, name)
            header.insert(0, "")  # R leaves its column of row names without a heading
    width, below = _width(header), other_tables(body, header)
    body = [row for row in body if row[0] not in below]
    last = len(body)
    while last and _is_note(body[last - 1][1], width):
        last -= 1
    start = int(last > 0 and _is_units(body[0][1]))
    repeats = {number: row for number, row in body[start:last] if _repeats(row, header)}
    skipped = [*rows[:first], *body[:start], *repeats.items(), *body[last:], *below.items()]
    body = [row for row in body[start:last] if row[0] not in repeats]
    if not body:
        raise InputError(f"{name} has column names and no data below them. Check that it is the right file.")
    if delimiter:
        _require_fitting(body, len(header), name, delimiter)
    width = max([width, *(_width(row) for _, row in body if len(row) > width)])
    header = (header + [""] * width)[:width]
    frame = pd.DataFrame([[*row[:width], *[None] * (width - len(row))] for _, row in body], dtype=object)
    frame.columns, warnings = unique_names(header, name)
    warnings += notes
    if skipped:
        shown = [f"row {n} ('{' '.join(filter(None, map(cells.text, row)))[:40]}')" for n, row in skipped]
        warnings.append(Note("titles_skipped", file=name, rows=shown))
    numbers = np.array([number for number, _ in body])
    return Table(frame, name, dialect, numbers, frozenset(frame.columns), delimiter == ";", (), tuple(warnings))


def unique_names(header: Sequence[str], name: str) -> tuple[list[str], list[Note]]:
    """Column names that are all different, and a warning if that took renaming."""
    names: list[str] = []
    repeated = []
    for position, label in enumerate(header, 1):
        candidate = label or f"column_{position}"
        while candidate in names or (candidate != label and candidate in header):
            candidate = f"{candidate}_{position}"
        if label and candidate != label:
            repeated.append(f"'{label}' (column {position}) as '{candidate}'")
        names.append(candidate)
    warnings = [Note("repeated_column_names", file=name, renamed=repeated)] if repeated else []
    return names, warnings


def _filled(row: Sequence[Any]) -> int:
    return sum(not cells.is_blank(cell) for cell in row)


def _width(row: Sequence[Any]) -> int:
    width = len(row)
    while width and cells.is_blank(row[width - 1]):
        width -= 1
    return width


def _header(rows: list[NumberedRow], named: Sequence[str]) -> tuple[int, int, list[str]]:
    """The first of its rows, the first after it, and the names."""
    at, texts = _header_position(rows), [row for _, row in rows[:100]]
    alone = [cells.text(cell) for cell in texts[at]]
    if at >= 2 and not TwoRows.of(alone, ()).are_words:  # neither of its rows is full enough alone
        pair = TwoRows.of(texts[at - 2], texts[at - 1])
        if pair.n_named >= _filled(alone) and pair.lower_is_no_plot(texts[at:]):
            return at - 2, at, pair.names(named)
    is_repeated = len(set(filter(None, alone))) < _filled(alone)  # then a row of units may tell them apart
    if (
        at + 2 < len(texts)
        and (is_repeated or not _is_units(texts[at + 1]))
        and len(texts[at + 2]) <= max(map(len, texts[at : at + 2]))
    ):
        pair = TwoRows.of(alone, texts[at + 1])
        if pair.lower_is_no_plot(texts[at + 2 :]):
            return at, at + 2, pair.names(named)
    if at and rows[at - 1][0] + 1 == rows[at][0] and _filled(texts[at - 1][1:]):
        names = TwoRows.of(texts[at - 1], alone).names(named, lower_first=True)
        if names[: len(alone)] != alone and len(set(filter(None, names))) == _filled(names):
            return at - 1, at + 1, names
    return at, at + 1, alone


def _header_position(rows: list[NumberedRow]) -> int:
    """The first row that is nearly as full as the data usually are."""
    usual = Counter(_filled(row) for _, row in rows[:500]).most_common(1)[0][0]
    enough = usual if usual <= 3 else 0.75 * usual
    for position, (_, row) in enumerate(rows[:50]):
        if _filled(row) >= enough and not str(row[0]).startswith("# "):
            return position
    return 0


def _is_note(row: Sequence[Any], width: int) -> bool:
    """A closing row that is a sentence or a total. A lone id is a plot that was not measured."""
    texts = [t for t in map(cells.text, row) if t]
    if texts[0].casefold().rstrip(":") in ("total", "totals", "grand total", "sum", "mean", "average"):
        return True
    wordy = " " in texts[0] or texts[0].endswith(":") or texts[0].startswith("#")
    numeric = any(cells.number(t, mark) is not None for t in texts for mark in ".,")
    return wordy and not numeric and len(texts) <= max(1, min(2, width - 2)) < width


def _is_units(row: Sequence[Any]) -> bool:
    """A row such as '-, [m], (kg/ha)' under the column names."""
    texts = [t for t in map(cells.text, row) if t.casefold() not in cells.MISSING_NUMBERS]
    return all(t[0] + t[-1] in ("()", "[]") for t in texts)


def _repeats(row: Sequence[Any], header: list[str]) -> bool:
    return cells.text(row[0]) == header[0] and [cells.text(cell) for cell in row] == header


def _require_row_names(body: list[NumberedRow], name: str) -> None:
    if len({row[0] for _, row in body}) < len(body):
        raise InputError(
            f"Every row of {name} has one more cell than there are column names. Add the missing name; "
            "or, if the numbers have decimal commas, save the file with semicolons."
        )


def _require_fitting(body: list[NumberedRow], width: int, name: str, delimiter: str) -> None:
    """Extra cells mean that a row has shifted, and so do too few when spaces are the separator."""
    uneven = [
        n for n, row in body if (len(row) > width and _width(row) > width) or (delimiter == " " and len(row) != width)
    ]
    if uneven:
        raise InputError(
            f"In {name}, the cells of {count(len(uneven), 'row')} do not match the {width} column names: "
            f"row {listing(uneven)}. Put quotes around cells that contain the separator (decimal commas "
            "too), or save the table from a spreadsheet as .xlsx."
        )
