"""Which plot lies where in a grid: by a numbering, or by the field book's own rows and columns."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, quoted, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.attributes import typed
from geo_replant.reading.ids import id_columns, match_ids
from geo_replant.reading.join import free_name, join_fieldbook, merged
from geo_replant.reading.repeats import require_unique
from geo_replant.reading.roles import Role, line_columns
from geo_replant.reading.table import Table

KINDS = ("serpentine", "rowwise", "hundreds", "hundreds-serpentine")


@dataclass(frozen=True)
class Numbering:
    rows: int
    cols: int
    kind: str
    first: int

    def plots(self) -> pd.DataFrame:
        """``plot_id``, ``row`` and ``col``, in the order of the numbers."""
        row, place = np.divmod(np.arange(self.rows * self.cols), self.cols)
        first, step = self.first, self.cols
        if self.kind.startswith("hundreds"):
            step = max(100, 10 ** len(str(self.cols)))
            first += step * (first < step)
        col = np.where(row % 2, self.cols - 1 - place, place) if self.kind.endswith("serpentine") else place
        return pd.DataFrame({"plot_id": first + row * step + place, "row": row + 1, "col": col + 1})

    @property
    def twin(self) -> "Numbering":
        """With every second row the other way."""
        return replace(self, kind=KINDS[KINDS.index(self.kind) ^ 1])

    @property
    def can_differ(self) -> bool:
        """Whether its twin puts any plot in another place."""
        return min(self.rows, self.cols) > 1

    def ids(self) -> Array:
        """As text, row by row."""
        return self.plots().sort_values(["row", "col"])["plot_id"].astype(str).to_numpy(object)


def with_book(
    numbering: Numbering, book: Table, id: str | None, row: str | None, col: str | None
) -> tuple[pd.DataFrame, list[Note], bool]:
    """The plots with the book's columns; notes; and whether the book's own rows and columns have placed them."""
    cell, warnings = _cells(book, numbering, row, col)
    id = _number_column(book, id)
    if cell is not None and id is None and not book.find("plot_id"):
        id = free_name("plot_id", book.columns)
        book = replace(book, frame=book.frame.assign(**{id: np.where(cell < 0, "", numbering.ids()[cell])}))
    if id and len(columns := id_columns(book, id)) > 1:
        raise InputError(
            f"A grid is numbered by one column. To place its plots by two: {say('--row')} {columns[0]} {say('--col')} "
            f"{columns[1]}."
        )
    id = book.column(id or "plot_id", "--id")
    plots = numbering.plots()
    if cell is not None:
        plots, notes = _placed(numbering, book.name, require_unique(book, [id]), cell)
        warnings += notes
    drawn = Table(plots, "the grid")
    joined = join_fieldbook(drawn, book, f"plot_id={id}")
    matched = int(np.sum(match_ids(book.labels(id), plots["plot_id"].astype(str).to_numpy(object)) >= 0))
    if matched < min(len(plots), len(book.frame)) / 2:
        warnings.append(Note("book_hardly_matches", matched=matched, plots=len(plots), book=book.name))
    return merged(drawn, joined.book, None), [*warnings, *joined.warnings], cell is not None


def suited(numbering: Numbering, is_given: bool, book: Table, id: str | None) -> Numbering:
    """With the book's first number, and unless ``is_given`` with its hundreds, if that finds more of its plots."""
    if not (column := book.find(_number_column(book, id) or "plot_id")):
        return numbering
    ids = book.labels(column)
    firsts = [numbering.first, *sorted(int(label) for label in ids if label.isdecimal())[: numbering.first == 1]]
    kinds = [numbering.kind, *["hundreds-serpentine"] * (not is_given)]
    others = [replace(numbering, kind=kind, first=first) for first in firsts for kind in kinds]
    return max(others, key=lambda other: np.sum(match_ids(ids, other.ids()) >= 0))


def _number_column(book: Table, id: str | None) -> str | None:
    """The given one; or else one with a name such as "Plot", if it tells all the plots apart and is not "plot_id"."""
    if id is not None or book.find("plot_id"):
        return id
    for column in (*Role.PLOT_NUMBER.among(book.columns), *Role.OTHER_NUMBER.among(book.columns)):
        labels = book.labels(column)
        if len(set(labels) - {""}) == np.count_nonzero(labels != "") > len(labels) / 2:
            return column
    return None


def sizes_in(book: Table, row: str | None, col: str | None) -> list[tuple[int, int]]:
    """The numbers of columns and rows that the book has; both ways round if its names leave that open."""

    def number(column: str) -> int:
        labels = set(book.labels(column)) - {""}
        if all(label[0].isalpha() for label in labels):
            return len(labels)
        return int(np.ptp(book.numbers(column)[book.labels(column) != ""])) + 1

    pairs = _possible_columns(book, row, col)
    return [(number(cols), number(rows)) for rows, cols in pairs if number(rows) and number(cols)]


def _placed(numbering: Numbering, name: str, ids: Array, cell: Array) -> tuple[pd.DataFrame, list[Note]]:
    """The plots, such that each of the book's ids is in its cell."""
    known = (ids != "") & (cell >= 0)

    def fits(other: Numbering) -> bool:
        matched = match_ids(ids, other.ids())
        return bool((matched[known] == cell[known]).all() and (matched[cell == -1] < 0).all())

    if fits(numbering):
        return numbering.plots(), []
    corner = [int(label) for label in ids[cell == 0] if label.isdecimal()]
    for first in dict.fromkeys([numbering.first, *corner]):
        for other in (replace(numbering, kind=kind, first=first) for kind in KINDS):
            if fits(other):
                fitting = f"{say('--numbering')} {other.kind}" + (
                    f" {say('--first-id')} {first}" if first != numbering.first else ""
                )
                return other.plots(), [Note("other_numbering", book=name, given=numbering.kind, fitting=fitting)]
    if (cell == -1).any():
        raise InputError(
            f"The rows and columns in {name} cannot place the plots, as {count(int((cell == -1).sum()), 'plot')} would "
            f"lie outside the grid: {listing(ids[cell == -1], 6)}. Check {say('--rows')} and {say('--cols')}."
        )
    row, col = np.divmod(np.arange(numbering.rows * numbering.cols), numbering.cols)
    labels = np.array([f"R{r + 1}C{c + 1}" for r, c in zip(row, col)], object)
    labels[cell[known]] = ids[known]
    plots = Table(pd.DataFrame({"plot_id": labels, "row": row + 1, "col": col + 1}), name)
    frame = typed(replace(plots, text_columns=frozenset(["plot_id"])), None)
    return frame, [Note("no_numbering", book=name, given=numbering.kind)]


def _cells(book: Table, grid: Numbering, row: str | None, col: str | None) -> tuple[Array | None, list[Note]]:
    """Each row's cell, counted row by row: -1 if it is outside the grid, and -2 if the book does not say."""
    asked = bool(row or col)
    names = _position_columns(book, grid, row, col)
    if names is None:
        return None, []
    try:
        rows, cols = _lines(book, names[0], grid.rows), _lines(book, names[1], grid.cols)
        given = ~np.isnan(rows + cols)
        if len(twice := np.flatnonzero(pd.DataFrame({0: rows, 1: cols}).duplicated(keep=False) & given)):
            raise InputError(f"In {book.name}, some plots share a row and column: {listing(book.where(twice), 6)}.")
    except InputError as error:
        if asked:
            raise
        return None, [Note("book_positions_unused", cause=error, row=names[0], col=names[1])]
    if not given.any():
        return None, []
    inside = (rows >= 0) & (rows < grid.rows) & (cols >= 0) & (cols < grid.cols)
    if not inside[given].all() and _fits(book, names[::-1], grid):
        raise InputError(
            f"{book.name} has {np.nanmax(rows) + 1:g} of '{names[0]}' and {np.nanmax(cols) + 1:g} of '{names[1]}', and "
            f"the grid {grid.rows} rows and {grid.cols} columns. Exchange {say('--rows')} and {say('--cols')}, with "
            f"the corners to match; or give {say('--row')} {quoted(names[1])} {say('--col')} {quoted(names[0])}."
        )
    return np.where(inside, rows * grid.cols + cols, np.where(given, -1, -2)).astype(int), []


def _possible_columns(book: Table, row: str | None, col: str | None) -> list[tuple[str, str]]:
    """The book's columns for the rows and for the columns; both ways round if their names leave that open."""
    if row and col:
        return [(book.column(row, "--row"), book.column(col, "--col"))]
    if row or col:
        raise InputError(f"Give both {say('--row')} and {say('--col')}, or neither.")
    rows, cols, either = line_columns(book.columns)
    if rows and cols:
        return [(rows[0], cols[0])]
    return list(permutations([*either, *rows[:1], *cols[:1]][:2], 2))


def _position_columns(book: Table, grid: Numbering, row: str | None, col: str | None) -> tuple[str, str] | None:
    if len(pairs := _possible_columns(book, row, col)) < 2:
        return pairs[0] if pairs else None
    # In one breeding programme a range is what another calls a row, so only the counts can tell.
    fitting = [pair for pair in pairs if _fits(book, pair, grid)]
    if len(fitting) == 2:
        ours, theirs = fitting[0]
        raise InputError(
            f"{book.name} places its plots by '{ours}' and '{theirs}'. Say which stays the same from the first corner "
            f"to the second: {say('--row')} {quoted(ours)} {say('--col')} {quoted(theirs)}, or {say('--row')} "
            f"{quoted(theirs)} {say('--col')} {quoted(ours)}."
        )
    return (fitting or pairs)[0]


def _fits(book: Table, names: tuple[str, ...], grid: Numbering) -> bool:
    try:
        return not any((_lines(book, name, n) >= n).any() for name, n in zip(names, (grid.rows, grid.cols)))
    except InputError:
        return False


def _lines(book: Table, column: str, most: int) -> Array:
    """Rows or columns from zero. Letters count in their order; a trial may begin at 0, or at row 21 of a field."""
    labels = book.labels(column)
    names = sorted(sorted(set(labels) - {""}, key=cells.natural), key=len)
    if len(names) == most and all(name[0].isalpha() for name in names):
        return pd.Series(labels).map({name: at for at, name in enumerate(names)}).to_numpy(float)
    numbers = book.numbers(column)
    if not len(known := numbers[~np.isnan(numbers)]):
        return numbers
    if (known % 1).any():
        raise InputError(f"'{column}' in {book.name} must hold whole numbers.")
    return numbers - (known.min() if known.min() < 1 or np.ptp(known) + 1 == most else 1)
