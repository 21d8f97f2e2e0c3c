"""Column names that take two rows, as when "Height" stands over "Plant" and "Ear"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from geo_replant.reading import cells
from geo_replant.reading.dates import is_date
from geo_replant.reading.roles import ID_NAMES, line_columns

SAMPLE = 30  # rows that show which columns hold numbers
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(rf"[(\[].*[)\]]|{cells.UNITS}|\d+ ?(-|to) ?\d+|days?|no\.?|score|date", re.IGNORECASE)


@dataclass(frozen=True)
class TwoRows:
    upper: list[str]
    lower: list[str]

    @classmethod
    def of(cls, upper: Sequence[Any], lower: Sequence[Any]) -> "TwoRows":
        pairs = [(cells.text(a), cells.text(b)) for a, b in zip_longest(upper, lower)]
        return cls([a for a, _ in pairs], [b * (b.casefold() not in cells.MISSING_NUMBERS) for _, b in pairs])

    @property
    def n_named(self) -> int:
        return sum(map(any, zip(self.upper, self.lower)))

    @property
    def are_words(self) -> bool:
        """No value is among them. Years and dates may stand under or over a trait's name."""
        return all(not _is_number(text) or _YEAR.fullmatch(text) for text in (*self.upper, *self.lower))

    def lower_is_no_plot(self, data: Sequence[Sequence[Any]]) -> bool:
        """Whether the lower row continues the names. A first plot without numbers, as a filler may be, does not."""
        columns = [[cells.text(cell) for cell in column] for column in zip_longest(*data[:SAMPLE])]
        values = [[text for text in column if text.casefold() not in cells.MISSING_NUMBERS] for column in columns]
        kinds = [
            (a, b, 2 * sum(map(_is_number, own)) > len(own)) for a, b, own in zip(self.upper, self.lower, values) if own
        ]
        over_numbers = [b for a, b, is_numeric in kinds if is_numeric and b and b != a and not _YEAR.fullmatch(b)]
        in_labels = [b for a, b, is_numeric in kinds if not is_numeric and b and b != a]
        spans = [b for a, b, _ in kinds[1:] if b and (not a or self.upper.count(a) > 1)]
        is_under_span = not all(map(_is_number, spans))
        if any(_is_number(b) for a, b, _ in kinds if b != a) or any(map(is_date, in_labels)):  # years or days
            return bool(spans) and not in_labels and kinds[0][1] in ("", kinds[0][0])
        return bool(over_numbers) and (
            not in_labels or (is_under_span and len(set(over_numbers)) > 1) or len(set(over_numbers)) > 2
        )

    def names(self, named: Sequence[str], lower_first: bool = False) -> list[str]:
        """Each column has the name that the user gave it, if that is either part or both.

        Else it has both parts; or with ``lower_first`` only the lower one, unless that is repeated.
        """
        heads = self._heads()
        wanted, names = {cells.text(name).casefold() for name in named}, []
        above, below = Counter(heads), Counter(self.lower)
        for head, lower in zip(heads, self.lower):
            both = " ".join(filter(None, dict.fromkeys([head, lower])))
            own_head, own_lower = head * (above[head] == 1), lower * (below[lower] == 1)
            is_position = lower.casefold() in ("x", "y", *ID_NAMES) or any(line_columns([lower]))
            usual = own_lower if lower_first or is_position else own_head * bool(_UNIT.fullmatch(lower))
            names.append(
                next((name for name in (both, own_lower, own_head) if name.casefold() in wanted), usual or both)
            )
        return names

    def _heads(self) -> list[str]:
        """The upper name of each column. It reaches to the right, or over a whole set of lower names that repeats."""
        heads, head = [], ""
        for upper, lower in zip(self.upper, self.lower):
            heads.append(head := upper or head * bool(lower))
        first = next((name for name in self.lower if name and self.lower.count(name) > 1), None)
        starts = [at for at, name in enumerate(self.lower) if name == first]
        size = starts[1] - starts[0] if starts else 0
        for start in starts:
            is_repeat = self.lower[start : start + size] == self.lower[starts[0] : starts[1]]
            if is_repeat and len(own := set(self.upper[start : start + size]) - {""}) == 1:
                heads[start : start + size] = [*own] * size
        return heads


def _is_number(text: str) -> bool:
    return any(cells.number(cells.without_unit(text)[0], mark) is not None for mark in ".,")
