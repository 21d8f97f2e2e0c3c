"""A table as a page shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.outputs.palette import SMALLEST_P, significant
from geo_replant.reports import glossary

MOST_ROWS = 500  # on the page at a time; searching and sorting reach the rest
LONG = 20  # characters, above which a column keeps some width


@dataclass(frozen=True)
class PageTable:
    header: list[str]
    hints: list[str]
    is_text: list[bool]
    is_long: list[bool]
    rows: list[tuple[str, ...]]
    more: list[tuple[str, ...]]
    links: Sequence[str]  # for each row's first cell

    @classmethod
    def of(cls, table: pd.DataFrame, links: Sequence[str] = ()) -> "PageTable":
        header = list(map(str, table.columns))
        is_text = [not pd.api.types.is_numeric_dtype(column) for _, column in table.items()]
        rows = list(zip(*(cells(column) for _, column in table.items())))
        is_long, hints = [max(map(len, column)) > LONG for column in zip(*rows)], list(map(glossary.meaning, header))
        return cls(header, hints, is_text, is_long, rows[:MOST_ROWS], rows[MOST_ROWS:], links)


def cells(column: pd.Series) -> list[str]:
    """A column's numbers with equally many decimals, unless their sizes differ too much for that."""
    if not pd.api.types.is_float_dtype(column):
        return ["–" if pd.isna(cell) else str(cell) for cell in column]
    values = column.to_numpy(float, na_value=np.nan)
    is_p = column.name in glossary.P_VALUES
    if (places := glossary.places(column)) is None:
        return [significant(value) for value in values]
    texts = np.array([f"{value:.{places}f}" for value in values.tolist()], object)
    texts[~np.isfinite(values)], texts[is_p & (values < SMALLEST_P)] = "–", f"<{SMALLEST_P}"
    return list(texts)
