"""What identifies a plot: one column or several, and matching it between tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.reading import cells
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table, split_names

_APART = "\x1f"  # between the parts of a key; tidy text never holds it


def id_text(id: Any) -> str | None:
    """As it is typed, also if Python gave a list."""
    return None if id is None else ",".join(split_names(id)) if isinstance(id, list | tuple) else str(id)


def split_id(id: str) -> tuple[str, str]:
    """'A=B' as the plots' name and the other table's name for the id, which may each be several columns."""
    ours, _, theirs = id.partition("=")
    return ours.strip(), (theirs or ours).strip()


def id_columns(table: Table, names: str) -> list[str]:
    """From 'A,B', unless a column is called just that."""
    return [table.column(name, "--id") for name in ([names] if table.find(names) else split_names(names) or [names])]


def has_id(table: Table, names: str) -> bool:
    return bool(table.find(names)) or all(map(table.find, split_names(names) or [names]))


def keys_of(table: Table, columns: Sequence[str]) -> Array:
    """A text for each row that is the same only if all these columns are; '' if one is empty."""
    return _joined([table.labels(column) for column in columns])


def shown(keys: Iterable[str]) -> Array:
    """Keys as the user sees and types them: 3_12 for range 3 and row 12."""
    return np.array([key.replace(_APART, "_") for key in keys], object)


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.array([_APART.join(p) if all(p) else "" for p in zip(*parts)], object)


def match_keys(table: Table, columns: Sequence[str], plots: Table, ours: Sequence[str]) -> Array:
    """For each row of ``table``, the row of ``plots`` that has its id, or -1."""
    if len(columns) != len(ours):
        raise InputError(
            f"{say('--id')} needs as many columns after the = as before it, as in {say('--id')} row,col=Range,Pass."
        )
    respelt = []
    for theirs, own in zip(columns, ours):
        known = np.array([*dict.fromkeys(plots.labels(own)), ""], object)
        respelt.append(known[match_ids(table.labels(theirs), known[:-1])])
    row_of = {key: row for row, key in enumerate(keys_of(plots, ours)) if key}
    return np.array([row_of.get(key, -1) for key in _joined(respelt)], int)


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


def names_among(given: Any, known: Iterable[str]) -> list[str]:
    """From 'A,B', where a comma may also be a part of a ``known`` name, as in 2,4-D."""
    pieces, keys, names = split_names(given), set(map(cells.loose, known)), list[str]()
    while pieces:
        size = next((n for n in range(len(pieces), 1, -1) if _joins(pieces[:n], keys)), 1)
        names.append(",".join(pieces[:size]))
        pieces = pieces[size:]
    return names


def _joins(pieces: list[str], keys: set[str]) -> bool:
    """Whether together they are a name, and are not each a name by themselves."""
    return ",".join(map(cells.loose, pieces)) in keys and not all(cells.loose(piece) in keys for piece in pieces)


def plain_ids(table: Table) -> Array | None:
    """Ids from a column that is plainly meant for them, to name plots by."""
    for column in table.columns:
        if Role.ID.fits(column):
            ids = table.labels(column)
            if len(set(ids) - {""}) == len(ids):
                return ids
    return None


def named(table: Table, ids: Array | None, index: Array) -> list[str]:
    """These rows by their ids, or by their place where they have none."""
    places = table.where(index)
    return places if ids is None else [label or place for label, place in zip(ids[index], places)]
