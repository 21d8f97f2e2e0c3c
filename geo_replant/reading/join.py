"""Joining a field book to the plots."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.attributes import typed, with_gaps
from geo_replant.reading.ids import id_columns, keys_of, match_keys, named, shown, split_id
from geo_replant.reading.repeats import require_unique
from geo_replant.reading.table import Table


@dataclass(frozen=True)
class Joined:
    """The plots with the field book's rows alongside. ``book`` has a row for each plot."""

    book: Table
    warnings: list[Note]


def join_columns(plots: Table, book: Table, id: str | None) -> tuple[list[str], list[str]]:
    """The columns of each that hold the id."""
    if id is None:
        shared = [name for name in plots.columns if book.find(name)]
        hint = f" Both have: {listing(shared)}." if shared else ""
        raise InputError(
            f"A field book needs {say('--id')}: the column that identifies the plots, written as {say('--id')} "
            f"LAYER_NAME=BOOK_NAME if the two files name it differently, and as {say('--id')} A,B if it takes two "
            f"columns.{hint}"
        )
    return id_columns(plots, split_id(id)[0]), id_columns(book, split_id(id)[1])


def match_rows(plots: Table, book: Table, id: str | None, kept: Array | None = None) -> tuple[Array, list[Note]]:
    """The plot that each of the book's rows belongs to (-1 for none), and warnings of all ids that fail to join.

    Only the ``kept`` plots need ids of their own.
    """
    ours, theirs = join_columns(plots, book, id)
    plot_ids, book_ids = require_unique(plots, ours, kept), shown(keys_of(book, theirs))
    candidates = np.flatnonzero(plot_ids != "")
    plot = np.append(candidates, -1)[match_keys(book, theirs, plots.rows(candidates), ours)]
    if (plot < 0).all():
        raise InputError(
            f"No id in '{','.join(ours)}' of {plots.name} ({listing(plot_ids[:3])}, ...) is found in "
            f"'{','.join(theirs)}' of {book.name} ({listing(book_ids[:3])}, ...). Name the columns that hold the same "
            f"ids with {say('--id')}."
        )
    warnings = []
    if len(alone := np.setdiff1d(np.arange(len(plot_ids)) if kept is None else np.flatnonzero(kept), plot)):
        names = listing(named(plots, plot_ids, alone), None)
        warnings.append(Note("plots_not_in_book", book=book.name, missing=len(alone), file=plots.name, ids=names))
    if len(unused := np.flatnonzero(plot < 0)):
        names = listing(named(book, book_ids, unused), None)
        warnings.append(Note("rows_not_in_plots", file=plots.name, rows=unused, book=book.name, ids=names))
    return plot, warnings


def join_fieldbook(plots: Table, book: Table, id: str | None, kept: Array | None = None) -> Joined:
    plot, warnings = match_rows(plots, book, id, kept)
    theirs = join_columns(plots, book, id)[1]
    require_unique(book, theirs)
    position = np.full(len(plots.frame), -1)
    position[plot[plot >= 0]] = np.flatnonzero(plot >= 0)
    book = replace(book, frame=pd.DataFrame(book.frame[book.columns])).without(theirs if len(theirs) == 1 else ())
    numbers = None if book.row_numbers is None else book.row_numbers[position]
    aligned = (with_gaps(book.frame) if (position < 0).any() else book.frame).reindex(position).reset_index(drop=True)
    return Joined(replace(book, frame=aligned, row_numbers=numbers), warnings)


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
    frame = typed(plots, as_text)
    if book is not None:
        for column, values in typed(book, as_text).items():
            twin = next((c for c in frame.columns if c.casefold() == column.casefold()), None)
            if twin is None:
                frame[column] = values
            elif twin not in plots.columns or not agree(plots, book, twin, column):
                frame[free_name(f"{column}_book", list(frame.columns))] = values
    return frame
