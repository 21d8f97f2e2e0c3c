"""Names and values that can be read, and may not mean what they say."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import count, listing
from geo_replant.reading import cells

MISSING_CODES = (-9, -99, -999, -9999, -99999, -32768, 99, 999, 9999, 99999, -99.9, -999.9)


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that may be spellings of one."""
    spellings = defaultdict(list)
    for name in names:
        spellings[cells.lookalike(name)].append(name)
    return [group for group in spellings.values() if len(group) > 1]


def name_warnings(names: list[str], column: str) -> list[str]:
    alike = [" / ".join(f"'{name}'" for name in group) for group in lookalikes(names)]
    warnings = []
    if alike:
        warnings.append(
            f"Names in '{column}' differ only in letter case, spacing, zeros, punctuation or the form of a "
            f"character, and are treated as different: {listing(alike)}. If they are the same, spell them alike."
        )
    if codes := [f"'{name}'" for name in names if name.casefold() in cells.MISSING_NUMBERS]:
        warnings.append(
            f"In '{column}', {listing(codes)} {'is' if len(codes) == 1 else 'are each'} taken as a name. "
            f"If it means 'missing', list it with --na-values."
        )
    return warnings


def value_warnings(values: Array, column: str) -> list[str]:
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
    return [
        f"'{column}' holds {listing(codes)} ({count(int(times[found].sum()), 'time')}), which looks like a "
        f"code for 'missing' and is read as a measurement. If it is a code, add --na-values={','.join(codes)}."
    ]
