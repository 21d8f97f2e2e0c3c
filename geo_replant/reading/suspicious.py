"""Names and values that can be read, and may not mean what they say."""

from collections import defaultdict
from collections.abc import Iterable

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.missing_codes import without_codes


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that may be spellings of one."""
    spellings = defaultdict(list)
    for name in names:
        spellings[cells.lookalike(name)].append(name)
    return [group for group in spellings.values() if len(group) > 1]


def value_warnings(values: Array, column: str) -> list[Note]:
    return without_codes(values, column)[1]
