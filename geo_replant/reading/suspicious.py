"""Names and values that can be read, and may not mean what they say."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reading import cells

MISSING_CODES = (-9, -99, -999, -9999, -99999, -32768, 99, 999, 9999, 99999, -99.9, -999.9)


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that may be spellings of one."""
    spellings = defaultdict(list)
    for name in names:
        spellings[cells.lookalike(name)].append(name)
    return [group for group in spellings.values() if len(group) > 1]


def name_warnings(names: list[str], column: str) -> list[Note]:
    alike = [" / ".join(f"'{name}'" for name in group) for group in lookalikes(names)]
    warnings = []
    if alike:
        warnings.append(Note("names_alike", column=column, names=alike))
    if codes := [f"'{name}'" for name in names if name.casefold() in cells.MISSING_NUMBERS]:
        warnings.append(
            Note("missing_code_as_name", column=column, codes=codes, verb="is" if len(codes) == 1 else "are each")
        )
    return warnings


def value_warnings(values: Array, column: str) -> list[Note]:
    """Warn of round numbers far from the rest, and of a negative one among positives, such as -9999."""
    values = values[~np.isnan(values)]
    distinct, times = np.unique(values, return_counts=True)
    suspect = np.isin(distinct, MISSING_CODES) | (np.abs(distinct) > 1e30)
    rest = distinct[~suspect]
    if len(rest) < 2:
        return []
    reach = rest[-1] - rest[0]
    far = (distinct < rest[0] - reach) | (distinct > rest[-1] + reach) | ((distinct < 0) & (rest[0] >= 0))
    found = suspect & far
    if len(distinct) > 3 and distinct[0] < 0 <= distinct[1] and times[0] > 2:
        found[0] = True
    if not found.any():
        return []
    codes = [cells.text(float(code)) for code in distinct[found]]
    return [Note("missing_code_as_value", column=column, codes=codes, times=times[found].sum(), typed=",".join(codes))]
