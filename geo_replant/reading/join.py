"""Matching ids between two tables, and joining a field book to the plots."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.reading import cells
from geo_replant.reading.table import Table

ID_NAMES = ("plot_id", "plotid", "plot", "id")


def split_id(id: str) -> tuple[str, str]:
    """'A=B' as the plots' name and the other table's name for the id column."""
    ours, _, theirs = id.partition("=")
    return ours.strip(), (theirs or ours).strip()


def require_unique(table: Table, column: str) -> Array:
    ids = table.labels(column)
    repeated: dict[str, list[int]] = {label: [] for label, n in Counter(ids).items() if label and n > 1}
    if repeated:
        for index, label in enumerate(ids):
            if label in repeated:
                repeated[label].append(index)
        found = [f"'{label}' ({listing(table.where(np.array(at)), 4)})" for label, at in repeated.items()]
        raise InputError(
            f"Column '{column}' of {table.name} has duplicate ids: {listing(found)}. "
            "Give each plot its own id, or choose another column with --id."
        )
    return ids


def match_ids(wanted: Array, available: Array) -> Array:
    """For each wanted id, its position among the unique available ones, or -1.

    Ids match when they are the same text. Failing that they match loosely ('007' and 7), unless
    that would leave a choice or take an id that has an exact match.
    """
    exact = {label: position for position, label in enumerate(available) if label}
    distinct = set(wanted) - {""}
    spare = [label for label in exact if label not in distinct]
    rivals = Counter(cells.loose(label) for label in exact)
    near = {cells.loose(label): exact[label] for label in spare if rivals[cells.loose(label)] == 1}
    unmatched = {label: cells.loose(label) for label in distinct - exact.keys()}
    claims = Counter(unmatched.values())
    found = exact | {label: near[key] for label, key in unmatched.items() if key in near and claims[key] == 1}
    return np.array([found.get(label, -1) for label in wanted], int)


@dataclass(frozen=True)
class Joined:
    """The plots with the field book's rows alongside. ``book`` has a row for each plot."""

    book: Table
    warnings: list[str]


def match_rows(plots: Table, book: Table, id: str | None) -> tuple[Array, list[str]]:
    """The plot that each of the book's rows belongs to (-1 for none), and warnings of all ids that fail to join."""
    if id is None:
        shared = [name for name in plots.columns if book.find(name)]
        hint = f" Both have: {listing(shared)}." if shared else ""
        raise InputError(
            "A field book needs --id: the column that identifies the plots, written as "
            f"--id LAYER_NAME=BOOK_NAME if the two files name it differently.{hint}"
        )
    ours, theirs = plots.column(split_id(id)[0], "--id"), book.column(split_id(id)[1], "--id")
    plot_ids, book_ids = require_unique(plots, ours), book.labels(theirs)
    plot = match_ids(book_ids, plot_ids)
    if (plot < 0).all():
        raise InputError(
            f"No id in '{ours}' of {plots.name} ({listing(plot_ids[:3])}, ...) is found in '{theirs}' of "
            f"{book.name} ({listing(book_ids[:3])}, ...). Name the columns that hold the same ids with --id."
        )
    warnings = []
    if len(alone := np.setdiff1d(np.arange(len(plot_ids)), plot)):
        names = listing(named(plots, plot_ids, alone), None)
        warnings.append(f"{book.name} has no row for {len(alone):,} of the ids in {plots.name}: {names}.")
    if len(unused := np.flatnonzero(plot < 0)):
        names = listing(named(book, book_ids, unused), None)
        warnings.append(f"No match in {plots.name} for {count(len(unused), 'row')} of {book.name}: {names}.")
    return plot, warnings


def join_fieldbook(plots: Table, book: Table, id: str | None) -> Joined:
    plot, warnings = match_rows(plots, book, id)
    theirs = book.column(split_id(str(id))[1], "--id")
    require_unique(book, theirs)
    position = np.full(len(plots.frame), -1)
    position[plot[plot >= 0]] = np.flatnonzero(plot >= 0)
    frame = pd.DataFrame(book.frame[[c for c in book.columns if c != theirs]])
    numbers = None if book.row_numbers is None else book.row_numbers[position]
    aligned = frame.reindex(position).reset_index(drop=True)
    text_columns = book.text_columns - {theirs}
    return Joined(replace(book, frame=aligned, row_numbers=numbers, text_columns=text_columns), warnings)


def plain_ids(table: Table) -> Array | None:
    """Ids from a column that is plainly meant for them, to name plots by."""
    for column in table.columns:
        if column.casefold() in ID_NAMES:
            ids = table.labels(column)
            if len(set(ids) - {""}) == len(ids):
                return ids
    return None


def named(table: Table, ids: Array | None, index: Array) -> list[str]:
    """These rows by their ids, or by their place where they have none."""
    places = table.where(index)
    return places if ids is None else [label or place for label, place in zip(ids[index], places)]


def free_name(name: str, taken: list[str]) -> str:
    """``name``, numbered if a column of ``taken`` has it already in any letter case."""
    lowered = {column.casefold() for column in taken}
    candidates = (name if n == 0 else f"{name}_{n}" for n in range(len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in lowered)


def agree(first: Table, second: Table, ours: str, theirs: str) -> bool:
    """Whether the second table's column says nothing that the first one's does not."""
    pairs = set(zip(first.labels(ours), second.labels(theirs)))
    return all(b == "" or cells.loose(a) == cells.loose(b) for a, b in pairs)


def merged(plots: Table, book: Table | None, as_text: list[str] | None) -> pd.DataFrame:
    """The plots' attributes followed by the field book's. A clashing column gets the suffix ``_book``."""
    frame = plots.typed(as_text)
    if book is not None:
        for column, values in book.typed(as_text).items():
            twin = next((c for c in frame.columns if c.casefold() == column.casefold()), None)
            if twin is None:
                frame[column] = values
            elif twin not in plots.columns or not agree(plots, book, twin, column):
                frame[free_name(f"{column}_book", list(frame.columns))] = values
    return frame
