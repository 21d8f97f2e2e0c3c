"""When a flight was: as a file's name says it, as a column stores it, and in days.

It is written as a date (2018-08-15), a month and day (08-15), or a count of days (DAP 52).
"""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reading.dates import MONTHS

DATE_COLUMN = "date"  # with a flight's suffix
_NAME = "|".join(MONTHS) + "|sept"
_MONTH = rf"(?<![a-z])({_NAME})(?:uary|ruary|ch|il|e|y|ust|ember|ober)?(?![a-z])"
_YEAR_FIRST = re.compile(r"(?<!\d)(20\d\d)(?:[-_.](\d\d?)[-_.](\d\d?)(?!\d)|(\d\d)(\d\d)(?:\d{4}|\d{6})?(?!\d))")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)[-_.](\d\d?)[-_.](20\d\d)(?!\d)|(?<!\d)(\d\d)(\d\d)(20\d\d)(?!\d)")
_COUNT_AFTER = re.compile(r"(?<![a-z])(?P<unit>da[pse]|doy|day)[-_ ]?(?P<n>\d{1,3})(?!\d|[-_ ]?[cm]?m(?![a-z]))")
_COUNT_BEFORE = re.compile(r"(?<!\d)(?P<n>\d{1,3})[-_ ]?(?P<unit>da[pse]|days)(?![a-z])")
_DAY_NAME = re.compile(rf"(?<!\d)(\d\d?)[-_ ]?{_MONTH}(?:[-_ ]?(20\d\d))?(?![-_ ]?\d\d?(?![\d]|cm|m))")
_NAME_DAY = re.compile(rf"{_MONTH}[-_ ]?(\d\d?)(?!\d)(?:[-_, ]+(20\d\d))?")
_PAIR = re.compile(r"(?<![\d.-])(\d\d)[-_.](\d\d)(?![\d]|[-.]\d)|^(\d\d)(\d\d)$")


def times_in(texts: Sequence[str]) -> list[str | None]:
    """The time that each text names. Months come before days, unless that is impossible for one of them."""
    before = _count_comes_first(texts)
    month_first, day_first = ([_time_in(text, swap, before) for text in texts] for swap in (False, True))
    return day_first if day_first.count(None) < month_first.count(None) else month_first


def is_ambiguous(texts: Sequence[str]) -> bool:
    """Whether they all name other times too, with the days first."""
    month_first, day_first = ([_time_in(text, swap) for text in texts] for swap in (False, True))
    return month_first != day_first and month_first.count(None) == day_first.count(None)


def has_two_counts(texts: Sequence[str]) -> bool:
    """Whether some have a number on each side of the unit, as field_1_DAP_20 has."""
    return any(_time_in(text, False, True) != _time_in(text, False, False) for text in texts)


def _count_comes_first(texts: Sequence[str]) -> bool:
    """Of a number on each side of the unit, the day is the one that varies more, or else the larger."""
    both = [(_COUNT_BEFORE.search(text), _COUNT_AFTER.search(text)) for text in map(_plain, texts)]
    numbers = np.array([(int(first["n"]), int(last["n"])) for first, last in both if first and last]).reshape(-1, 2)
    before, after = ((len(set(own)), np.ptp(own), own.sum()) if len(own) else () for own in numbers.T)
    return before > after


def _plain(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()


def _time_in(text: str, day_first: bool, count_first: bool = False) -> str | None:
    text, order = _plain(text), -1 if day_first else 1
    if (found := _YEAR_FIRST.search(text)) and (written := _written(*filter(None, found.groups()))):
        return written
    if found := _YEAR_LAST.search(text):
        *both, year = filter(None, found.groups())
        return _written(year, *both[::order])
    for pattern in (_COUNT_AFTER, _COUNT_BEFORE)[:: -1 if count_first else 1]:
        if found := pattern.search(text):
            return f"{found['unit'][:3].upper()} {int(found['n'])}"
    if found := _DAY_NAME.search(text):
        return _written(found[3], str(MONTHS.index(found[2][:3]) + 1), found[1])
    if found := _NAME_DAY.search(text):
        return _written(found[3], str(MONTHS.index(found[1][:3]) + 1), found[2])
    if found := _PAIR.search(text):
        return _written(None, *(found.group(1, 2)[::order] if found[1] else found.group(3, 4)))
    return None


def _written(year: str | None, month: str, day: str) -> str | None:
    try:
        date = datetime.date(int(year or 2000), int(month), int(day)).isoformat()
    except ValueError:
        return None
    return date if year else date[5:]


def kind_of(time: str) -> str:
    """'date', 'day of the year', or the unit of a count, such as 'DAP'."""
    return time.split()[0] if " " in time else "date" if len(time) == 10 else "day of the year"


def as_days(times: Sequence[str], start: datetime.date | None = None) -> Array | None:
    """Counts as they are, and dates from ``start`` or from the first. None if they are of different kinds.

    Without years, the season begins at ``start``, or else after the longest pause.
    """
    if len(kinds := set(map(kind_of, times))) != 1:
        return None
    if kinds == {"date"}:
        days = np.array([datetime.date.fromisoformat(time).toordinal() for time in times], float)
        return days - (start.toordinal() if start else days.min())
    if kinds != {"day of the year"}:
        return np.array([time.split()[1] for time in times], float)
    days = np.array([datetime.date.fromisoformat(f"2000-{time}").toordinal() for time in times])
    first = times[int(np.argmin([((days - day) % 366).max() for day in days]))]
    opening = start.isoformat()[5:] if start else first
    year = start.year if start else 2001
    year = (2000 - (opening > "02-29")) if "02-29" in times else year
    dates = [f"{year + (time < opening)}-{time}" for time in times]
    return as_days(dates, datetime.date.fromisoformat(f"{year}-{opening}"))
