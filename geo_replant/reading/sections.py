"""Other tables below the plots, such as an analysis of variance or a table of means."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from geo_replant.reading import cells

NumberedRow = tuple[int, Sequence[Any]]
FEWEST_ABOVE = 3  # rows above the first blank row, to tell what a plot's row is like


def other_tables(body: list[NumberedRow], header: list[str]) -> dict[int, Sequence[Any]]:
    """The rows of each section, after a blank row, that has column names of its own or no row like a plot's.

    A blank row may also just part the replicates, and then the table goes on.
    """
    starts = [at for at in range(1, len(body)) if body[at][0] > body[at - 1][0] + 1]
    if not starts or starts[0] < FEWEST_ABOVE:
        return {}
    above = [_kinds(row) for _, row in body[: min(starts[0], 200)]]
    usual = [Counter(kinds).most_common(1)[0] for kinds in zip_longest(*above, fillvalue="")]
    certain = {at: kind for at, (kind, times) in enumerate(usual) if kind and times >= len(above) - 1}

    def is_like_a_plot(row: Sequence[Any]) -> bool:
        """A plot may have a word for its value, or have no values yet."""
        kinds = dict(enumerate(_kinds(row)))
        lacking = [at for at in certain if not kinds.get(at)]
        differing = [at for at, kind in certain.items() if at not in lacking and kinds[at] != kind]
        return len(differing) + len(lacking) < 2 or not (differing or 0 in lacking)

    def is_other_heading(row: Sequence[Any]) -> bool:
        names = {cells.loose(cells.text(cell)) for cell in row} - {""}
        is_new = len(names & set(map(cells.loose, header))) <= len(names) / 2
        return len(names) > 1 and is_new and "number" not in _kinds(row) and not is_like_a_plot(row)

    found: dict[int, Sequence[Any]] = {}
    for rows in (body[start:end] for start, end in zip(starts, [*starts[1:], len(body)])):
        if any(is_other_heading(row) for _, row in rows[:2]) or not any(is_like_a_plot(row) for _, row in rows):
            found |= dict(rows)
    return found


def _kinds(row: Sequence[Any]) -> list[str]:
    """For each cell: "number", "text", or "" if it has no value."""
    texts = ("" if text.casefold() in cells.MISSING_NUMBERS else text for text in map(cells.text, row))
    return [text and ("text" if cells.number(text.replace(",", "."), ".") is None else "number") for text in texts]
