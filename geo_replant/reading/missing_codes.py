"""Numbers that stand for 'missing', such as -9999."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.roles import Role

MISSING_CODES = (-9, -99, -999, -9999, -99999, -32768, 99, 999, 9999, 99999, -99.9, -999.9)
FAR_ABOVE = 3  # ranges of the other values, for 99, which a skewed count may reach by itself; by judgement
FEWEST_REPEATS = 3  # of any other negative number among values that are not; by judgement


def without_codes(values: Array, column: str, counted: Array | None = None) -> tuple[Array, list[Note]]:
    """With NaN for a usual code that lies far from the rest, and for a negative number that keeps recurring alone.

    Only the ``counted`` values are evidence.
    """
    evidence = values if counted is None else values[counted]
    distinct, times = np.unique(evidence[~np.isnan(evidence)], return_counts=True)
    is_suspect = np.isin(distinct, MISSING_CODES) | (np.abs(distinct) > 1e30)
    is_suspect &= (distinct != 99) | (not Role.PERCENTAGE.fits(column))
    if len(distinct) > 3 and distinct[0] < 0 <= distinct[1] and times[0] >= FEWEST_REPEATS:
        is_suspect[0] = True
    if len(rest := distinct[~is_suspect]) < 2 or not is_suspect.any():
        return values, []
    reach, step = rest[-1] - rest[0], np.median(np.diff(rest))
    is_low = distinct < rest[0] - (1.5 * step if rest[0] >= 0 else reach)  # -1, 0, 1 and 2 are a scale
    is_code = is_suspect & (
        (is_low & (distinct < 0)) | (distinct > rest[-1] + np.where(distinct == 99, FAR_ABOVE, 1) * reach)
    )
    if not is_code.any():
        return values, []
    codes = [cells.text(float(code)) for code in distinct[is_code]]
    note = Note("missing_codes", column=column, codes=codes, cells=int(times[is_code].sum()))
    return np.where(np.isin(values, distinct[is_code]), np.nan, values), [note]
