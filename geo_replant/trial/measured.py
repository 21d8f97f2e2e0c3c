"""The trait's values: a column or a formula on columns, and either of them out of a total."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.arithmetic import FUNCTIONS, Step, parsed
from geo_replant.reading.table import Table
from geo_replant.trial.columns import Columns
from geo_replant.trial.options import TrialOptions

MOST_ABOVE_TOTAL = 0.2  # of the plots; if more are, the total is another column's. By judgement
Numbers = Callable[[str, str], Array]  # of a column, given its name and the option that names it


@dataclass(frozen=True)
class Measured:
    name: str
    columns: list[str]  # that it comes from
    _formula: Step | None = None

    @classmethod
    def of(cls, trait: str, columns: Iterable[str]) -> "Measured":
        """A column with that very name comes first. In a formula, names may have spaces and signs."""
        known = {cells.text(column).casefold(): column for column in columns}
        name, equals, text = (part.strip() for part in trait.partition("="))
        if not equals or cells.text(trait).casefold() in known:
            return cls(trait, [trait])
        words = sorted((key for key in known if re.search(r"[^\W\d]", key)), key=len, reverse=True)
        is_call = rf"(?!(?:{'|'.join(FUNCTIONS)})\s*\()"
        pattern = rf"""(?<![\w.]){is_call}([`"']?)({"|".join(map(re.escape, words)) or "$^"})\1(?!\w)"""
        used: dict[str, str] = {}

        def stand_in(match: re.Match[str]) -> str:
            return used.setdefault(known[match[2].casefold()], f"column_{len(used)}_")

        def refuse(problem: str) -> InputError:
            for column, word in used.items():
                problem = problem.replace(word, column)
            return InputError(
                f"{say('--trait')} {trait}: {problem}. Write NAME=FORMULA, such as yield=kg*(100-moisture)/86. It may "
                f"hold numbers with a decimal point, + - * / ^ and brackets, {listing(FUNCTIONS)}, and these "
                f"columns: {listing(known.values(), 40)}."
            )

        def variable(word: str) -> Step:
            if word not in used.values():
                raise refuse(f"'{word}' is no column")
            column = next(column for column, own in used.items() if own == word)
            return lambda values: values[column]

        formula = parsed(re.sub(pattern, stand_in, cells.text(text), flags=re.IGNORECASE), variable, refuse, float)
        if not (name and used):
            raise refuse("it names no column" if name else "it has no name")
        return cls(name, list(used), formula)

    def values(self, numbers: Numbers, notes: list[Note]) -> Array:
        """NaN where a column is empty, or the formula has no value."""
        parts = {column: numbers(column, "--trait") for column in self.columns}
        if self._formula is None:
            return parts[self.columns[0]]
        with np.errstate(all="ignore"):
            values = np.asarray(self._formula(parts), float)
        if undefined := np.count_nonzero(~np.isfinite(values) & np.isfinite(list(parts.values())).all(axis=0)):
            notes.append(Note("formula_undefined", trait=self.name, rows=undefined))
        return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True)
class Readings:
    """The trait in each row of the table that has it."""

    name: str
    columns: list[str]  # that it comes from
    values: Array  # shares, if there are totals
    totals: Array | None

    @classmethod
    def of(cls, options: TrialOptions, columns: Columns, ridges: Table | None = None) -> "Readings":
        """From the ``ridges`` if there are any, and else from the plots and their field book."""

        def numbers(name: str, option: str) -> Array:
            if ridges is None:
                return columns.measured(name, option)
            return columns.amounts.read(ridges, ridges.column(name, f"{say(option)}, which the ridges must carry"))

        names = columns.names if ridges is None else ridges.columns
        trait = Measured.of(options.trait, names)
        values = trait.values(numbers, columns.warnings)
        if options.of is None:
            return cls(trait.name, trait.columns, values, None)
        totals = _totals(options.of, names, numbers, len(values))
        lacks_total = (np.isnan(totals) & ~np.isnan(values)) | ((totals == 0) & (values > 0))
        if lost := np.count_nonzero(lacks_total & (True if ridges or columns.wanted is None else columns.wanted)):
            columns.warnings.append(Note("totals_lacking", trait=trait.name, total=options.of, rows=lost))
        return cls(trait.name, [*trait.columns, cells.text(options.of)], shares_of(values, totals), totals)


def _totals(of: object, columns: Iterable[str], numbers: Numbers, rows: int) -> Array:
    """Each row's, from a column or from one number for all."""
    text = cells.text(of)
    number = cells.number(text, ".")
    if number is None or text in map(cells.text, columns):
        totals = numbers(text, "--of")
    else:
        totals = np.full(rows, float(number))
    if (totals < 0).any():
        raise InputError(
            f"{say('--of')} {text} gives a negative total. It must be a number of plants or the like. Correct it, "
            f"or list a code for 'missing' with {say('--na-values')}."
        )
    return totals


def shares_of(counts: Array, totals: Array) -> Array:
    """NaN where the total is zero or is lacking."""
    return counts / np.where(totals > 0, totals, np.nan)


def require_within_totals(shares: Array, trait: str, of: object) -> None:
    """A few that are not are set aside later, as wrong plots."""
    if (outside := (shares < 0) | (shares > 1)).mean() > MOST_ABOVE_TOTAL:
        raise InputError(
            f"'{trait}' is no count out of {say('--of')} {of}: it is negative or above that total in "
            f"{count(int(outside.sum()), 'plot')}. Give the column with each plot's total, or leave out {say('--of')}."
        )
