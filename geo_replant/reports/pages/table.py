"""A table as a page shows it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.errors import say, significant
from geo_replant.outputs.palette import SMALLEST_P
from geo_replant.reports import glossary
from geo_replant.reports.words import HEAD

MOST_ROWS = 500  # on the screen at a time; searching, sorting and printing reach the rest
SHOWN_WHOLE = 30  # rows; a longer table scrolls in a box of its own
LONG = 16  # characters, above which a word may be broken, and a column keeps some width
# In characters of the widest usual font: the width of A4 or Letter at 8 points, and a cell's padding.
# Print shrinks a table by up to a fifth, and splits one that is wider still.
PAPER, PADDING, SMALLEST = 100, 1.2, 0.8
_NAMING = ("batch", "level", "plot")


@dataclass(frozen=True)
class Column:
    name: str
    head: str
    meaning: str
    is_text: bool
    longest: int  # of its cells, in characters
    only: str | None  # its value, if that is the same in every row. A phone shows it once, above the table

    @property
    def is_long(self) -> bool:
        return max([self.longest * self.is_text, *map(len, self.head.split())]) > LONG

    @property
    def on_paper(self) -> float:
        cell = min(self.longest, LONG) if self.is_text else self.longest
        return PADDING + max(cell, *(0.95 * min(len(word), LONG) for word in [*self.head.split(), ""]))


@dataclass(frozen=True)
class PageTable:
    columns: list[Column]
    rows: list[tuple[str, ...]]
    more: list[tuple[str, ...]]
    links: Sequence[str]  # for each row's first cell

    @classmethod
    def of(cls, table: pd.DataFrame, links: Sequence[str] = (), users_columns: Collection[str] = ()) -> "PageTable":
        """The user's columns keep their names and get no meaning from ours."""
        columns, texts = list[Column](), []
        for label, values in table.items():
            name, is_ours = str(label), label not in users_columns
            texts.append(cells(values, is_ours))
            if is_ours and name == "term":
                texts[-1] = [say(text) if text == "batch" else text for text in texts[-1]]
            head = say(HEAD) if name == "batch" else glossary.head(name)
            meaning, is_text = glossary.meaning(name) if is_ours else "", values.dtype.kind not in "iuf"
            longest = max(map(len, texts[-1]))
            is_same = len(table) > 1 and len(set(texts[-1])) == 1 and not (links and not columns)
            only = texts[-1][0] if is_same else None
            columns.append(Column(name, head if is_ours else name, meaning, is_text, longest, only))
        rows = list(zip(*texts))
        return cls(columns, rows[:MOST_ROWS], rows[MOST_ROWS:], links)

    @property
    def is_long(self) -> bool:
        return len(self.rows) > SHOWN_WHOLE

    @property
    def naming(self) -> int:
        """The column that says what a row is of. It stays in sight."""
        names = [column.name for column in self.columns]
        return next((names.index(name) for name in _NAMING if name in names), 0)

    @property
    def classes(self) -> list[str]:
        """Of each column, for the style sheet."""
        kinds = [
            {"text": column.is_text, "long": column.is_long, "name": at == self.naming, "same": column.only is not None}
            for at, column in enumerate(self.columns)
        ]
        return [" ".join(name for name, applies in kind.items() if applies) for kind in kinds]

    @property
    def sheets(self) -> list[tuple[list[int], float]]:
        """The parts in which it is printed: the columns of each, and its size of type as a share of the usual."""
        widths = [column.on_paper for column in self.columns]
        leading = [*range(min(self.naming, 2)), self.naming]
        parts = [list(range(self.naming + 1))]
        for at in range(self.naming + 1, len(widths)):
            if sum(widths[each] for each in (*parts[-1], at)) > PAPER / SMALLEST:
                parts.append(list(leading))
            parts[-1].append(at)
        return [(part, round(min(1, PAPER / sum(widths[at] for at in part)), 2)) for part in parts]


def with_first(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Those of these columns that it has come before the others."""
    first = [name for name in names if name in table]
    return table[[*first, *table.columns.drop(first)]]


def cells(column: pd.Series, is_ours: bool = True) -> list[str]:
    """A column's numbers with equally many decimals, unless their sizes differ too much for that."""
    column = column if is_ours else column.rename("")
    if pd.api.types.infer_dtype(column) == "boolean":
        column = column.map({True: "yes", False: "no"})
    if not pd.api.types.is_float_dtype(column):
        return ["–" if is_gap else str(cell) for cell, is_gap in zip(column.tolist(), column.isna().tolist())]
    values = column.to_numpy(float, na_value=np.nan)
    is_p = column.name in glossary.P_VALUES
    if (places := glossary.places(column)) is None:
        return [significant(value) for value in values]
    texts = np.array([f"{value:.{places}f}" for value in values.tolist()], object)
    texts[~np.isfinite(values)], texts[is_p & (values < SMALLEST_P)] = "–", f"<{SMALLEST_P}"
    return list(texts)
