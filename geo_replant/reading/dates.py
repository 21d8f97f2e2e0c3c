"""Dates in the spellings that people and spreadsheets use."""

import datetime
import re

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.reading import cells

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DECIMAL = re.compile(r"-?\d*[.,]\d+")  # as most cells of a trait are; it only spares the parsing
_CLOCK = re.compile(r",?[ t](\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/._](\d\d?)[-/._](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3})[a-z]*\.?[- /,]*(\d{4}|\d\d)")
_NAME_DAY = re.compile(r"([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})")


def _parse(label: str, order: str) -> str | None:
    """A time of day is kept as the clock showed it, whatever its zone."""
    text, time = re.sub("[年月]", "-", cells.narrow(label)).replace("日", "").lower(), [0, 0, 0]
    if clock := _CLOCK.search(text):
        text, time = text[: clock.start()], [int(part or 0) for part in clock.group(1, 2, 3)]
        time[0] = time[0] % 12 + 12 * (clock[4] == "pm") if clock[4] else time[0]
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if order == "dmy" else found.group(2, 1, 3)
    elif found := _DAY_NAME.fullmatch(text):
        day, month, year = found.groups()
    elif found := _NAME_DAY.fullmatch(text):
        month, day, year = found.groups()
    else:
        return None
    try:
        number = int(month) if month.isdigit() else MONTHS.index(month) + 1
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        return cells.text(datetime.datetime(century + int(year), number, int(day), time[0], time[1], time[2]))
    except ValueError:
        return None


def is_date(label: str) -> bool:
    return not _DECIMAL.fullmatch(label) and bool(_parse(label, "dmy") or _parse(label, "mdy"))


def iso_dates(labels: set[str], column: str, order: str | None) -> dict[str, str] | None:
    """Each label as YYYY-MM-DD, with any time of day; None unless all are dates. ``order`` is "dmy" or "mdy"."""
    if not all(map(is_date, labels)):
        return None
    readings = [{label: _parse(label, way) or "" for label in labels} for way in ([order] if order else ["dmy", "mdy"])]
    possible = [reading for reading in readings if all(reading.values())]
    if len(possible) == 2 and possible[0] != possible[1]:
        doubtful = min(label for label in labels if possible[0][label] != possible[1][label])
        raise InputError(
            f"In '{column}', {doubtful} can be {possible[0][doubtful]} or {possible[1][doubtful]}. Say whether the day "
            f"or the month comes first: {say('--date-order')} dmy or {say('--date-order')} mdy."
        )
    if not possible:
        raise InputError(
            f"The dates in '{column}' do not all fit one order of day and month{f' ({order})' if order else ''}. "
            f"Correct {say('--date-order')}, or write them as YYYY-MM-DD."
        )
    return possible[0] if labels else None


def serial_dates(labels: set[str]) -> dict[str, str] | None:
    """A spreadsheet's counts of days, from 1982 to 2064, as dates. None unless all labels are such."""
    days = {label: cells.number(label.replace(",", "."), ".") or 0 for label in labels}
    if not days or not all(30_000 < day < 60_000 for day in days.values()):
        return None
    zero = datetime.datetime(1899, 12, 30)
    return {label: cells.text(zero + datetime.timedelta(minutes=round(day * 1440))) for label, day in days.items()}


def one_date(value: object, option: str) -> datetime.date:
    """A date that is typed after an option, or given in Python."""
    readings = {_parse(cells.text(value), order) for order in ("dmy", "mdy")} - {None}
    if len(readings) != 1:
        raise InputError(f"{say(option)} must be a date with the year first, such as 2024-05-01; '{value}' is not.")
    return datetime.date.fromisoformat(str(readings.pop())[:10])


def calendar(years: list[str]) -> Array | None:
    """The number of each, as 2019 for "2019/20". None unless the numbers tell the years apart."""
    found = [re.search(r"\d{4}", label) or re.search(r"\d+", label) for label in years]
    numbers = np.array([int(match[0]) for match in found if match])
    return numbers if all(found) and len(set(numbers)) == len(set(years)) else None
