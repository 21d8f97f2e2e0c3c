"""A measured column as numbers. Dates, as of heading or maturity, are counted in days."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.dates import MONTHS, is_date, iso_dates, serial_dates
from geo_replant.reading.missing_codes import without_codes
from geo_replant.reading.table import Table

_YEARLESS = re.compile(rf"\d\d?[- ./]?({'|'.join(MONTHS)})[a-z]*|({'|'.join(MONTHS)})[a-z]*[- ./]?\d\d?", re.IGNORECASE)
FIRST_DATE_LIKE = 10_000  # no smaller number is a date, as 20240613 or as a spreadsheet counts it
LONGEST_SEASON = 300  # days; by judgement
YES = ("true", "yes", "y", "present", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "tak", "да")
_NO = ("false", "no", "n", "absent", "nein", "nee", "nej", "falsch", "non", "faux", "não", "nao", "nie", "нет")
_ANSWERS = frozenset(YES + _NO)
_TRUTHS = dict.fromkeys([*YES, "1"], 1.0) | dict.fromkeys([*_NO, "0"], 0.0)


@dataclass(frozen=True)
class SeasonStart:
    """The month and day on which a season that runs over the New Year begins, for all its trials to count alike."""

    day: str  # MM-DD

    @classmethod
    def of(cls, dates: Iterable[str]) -> "SeasonStart | None":
        """It begins after the longest pause. None if that is the one over the New Year."""
        days = sorted({date[5:10] for date in dates})
        numbers = np.array([datetime.date.fromisoformat(f"2000-{day}").toordinal() for day in days])
        first = int(np.argmax(np.diff(numbers, prepend=numbers[-1] - 366))) if days else 0
        return cls(days[first]) if first else None

    def __str__(self) -> str:
        return f"the New Year before {self.day}"


@dataclass
class Amounts:
    """``zeros`` has the day zero of each column that held dates."""

    start: datetime.date | SeasonStart | None = None
    order: str | None = None
    as_given: bool = False  # whether codes for 'missing' stay numbers, and dates stay in their years
    zeros: dict[str, datetime.date] = field(default_factory=dict)
    warnings: list[Note] = field(default_factory=list)

    def read(self, table: Table, column: str, wanted: Array | None = None) -> Array:
        """A row that is not ``wanted`` may hold anything, and is NaN if that is no number."""
        if table.frame[column].dtype.kind == "f" and not (np.abs(table.frame[column]) >= FIRST_DATE_LIKE).any():
            return self.numbers(table, column, wanted)
        labels = table.labels(column)
        asked = set(labels if wanted is None else labels[wanted])
        distinct = {label for label in asked if label.casefold() not in cells.MISSING_NUMBERS}
        has_answers = any(label.casefold() in _ANSWERS for label in distinct)
        if has_answers and (answers := self._answers(table, column, labels, distinct)) is not None:
            return answers
        if distinct and all(map(_YEARLESS.fullmatch, distinct)):
            raise InputError(
                f"The dates in '{column}' of {table.name}, such as {min(distinct)}, have no year. Write them as "
                "YYYY-MM-DD, or give the workbook that they came from."
            )
        if not (dates := self._dates(table, column, labels, distinct)):
            return self.numbers(table, column, wanted)
        moments = {label: datetime.datetime.fromisoformat(date) for label, date in dates.items()}
        if not self.as_given:
            moments = self._in_one_season(moments, labels, column)
        first = min(moments.values()).date()
        year = first.year - (isinstance(self.start, SeasonStart) and str(first)[5:] < self.start.day)
        zero = self.start if isinstance(self.start, datetime.date) else datetime.date(year - 1, 12, 31)
        self.zeros[column] = zero
        if first < zero:
            self.warnings.append(Note("dates_before_start", column=column, start=zero, first=first))
        midnight = datetime.datetime.combine(zero, datetime.time())
        days = {label: (moment - midnight) / datetime.timedelta(1) for label, moment in moments.items()}
        return pd.Series(labels, dtype=object).map(days).to_numpy(float)

    def numbers(self, table: Table, column: str, wanted: Array | None = None) -> Array:
        values = table.numbers(column, wanted)
        values, notes = (values, []) if self.as_given else without_codes(values, column, wanted)
        self.warnings += notes
        return values

    def _answers(self, table: Table, column: str, labels: Array, distinct: set[str]) -> Array | None:
        """Yes as 1 and no as 0. None if the column mostly holds something else."""
        words = pd.Series(labels, dtype=object).str.casefold()
        if not (others := {label for label in distinct if label.casefold() not in _TRUTHS}):
            return words.map(_TRUTHS).to_numpy(float)
        if words.isin(_ANSWERS).mean() <= 0.5:
            return None
        rows = np.flatnonzero(pd.Series(labels).isin(others))
        found = (f"'{label}' ({place})" for label, place in zip(labels[rows], table.where(rows)))
        raise InputError(
            f"Column '{column}' of {table.name} holds yes and no, and {count(len(rows), 'cell')} with something "
            f"else: {listing(found)}. Correct them, or list the codes for 'missing' with {say('--na-values')}."
        )

    def _in_one_season(
        self, moments: dict[str, datetime.datetime], labels: Array, column: str
    ) -> dict[str, datetime.datetime]:
        """A date in another year than most is a slip, or is of another trial. Either way, only its day counts."""
        ordered = sorted(moments[label] for label in labels if label in moments)
        middle = ordered[len(ordered) // 2]
        far = [label for label, moment in moments.items() if abs((moment - middle).days) > LONGEST_SEASON]
        if far:
            self.warnings.append(Note("dates_of_other_years", column=column, dates=sorted(far), year=middle.year))
        years = {label: round((middle - moments[label]).days / 365.25) for label in far}
        return moments | {label: moments[label] + pd.DateOffset(years=shift) for label, shift in years.items()}

    def _dates(self, table: Table, column: str, labels: Array, distinct: set[str]) -> dict[str, str] | None:
        filled = labels[pd.Series(labels, dtype=object).isin(distinct)]
        sample = filled[:: len(filled) // 50 + 1]
        if 2 * sum(map(is_date, sample)) <= len(sample):
            return self._serials(distinct)
        if odd := [label for label in distinct if not is_date(label)]:
            if all(label.isdecimal() for label in distinct):  # large counts, some of which look like 20240613
                return None
            rows = np.flatnonzero(pd.Series(labels).isin(odd))
            found = (f"'{label}' ({place})" for label, place in zip(labels[rows], table.where(rows)))
            raise InputError(
                f"Column '{column}' of {table.name} holds dates, and {count(len(rows), 'cell')} without one: "
                f"{listing(found)}. Correct them, or list the codes that mean 'missing' with {say('--na-values')}."
            )
        return iso_dates(distinct, column, self.order)

    def _serials(self, distinct: set[str]) -> dict[str, str] | None:
        """A spreadsheet's counts of days are taken as such only if all fall in the two years after the start."""
        if not isinstance(self.start, datetime.date) or not (dates := serial_dates(distinct)):
            return None
        end = self.start + datetime.timedelta(731)
        return dates if str(self.start) <= min(dates.values()) and max(dates.values()) < str(end) else None
