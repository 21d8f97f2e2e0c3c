"""Rows that share an id or a place: what tells them apart, and so which option is missing."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, listing, quoted, say, tool
from geo_replant.reading import cells
from geo_replant.reading.dates import is_date
from geo_replant.reading.ids import keys_of, shown
from geo_replant.reading.roles import Role, names_blocks, names_trials
from geo_replant.reading.table import Table

COMMON = 0.3  # of the rows; repeats that are rarer are slips, and commoner ones the table's design. By judgement


def names_a_trial(table: Table, column: str) -> bool:
    """Whether it seems to say at which site, in which experiment or when."""
    return names_trials(column) or _is_time(table, column)


def require_samples(table: Table, varying: Sequence[str]) -> None:
    """``varying`` differ between rows that are to be averaged. Other traits, sites, years or dates are no samples."""
    for name in varying:
        distinct = set(table.labels(name)) - {""}
        opening = f"The rows of one plot differ in '{name}', and so are no samples."
        if is_time := _is_time(table, name):
            distinct = {label.replace("T", " ").split()[0] for label in distinct}
        elif 6 * len(distinct) > len(table.frame) or Role.SAMPLE.fits(name):
            continue
        if Role.TRAIT_NAMES.fits(name):
            raise InputError(f"{opening} {_long(table, name)}")
        if len(distinct) > 1 and (is_time or names_trials(name)):
            choices = [f"{name}={value}" for value in sorted(distinct, key=cells.natural)]
            raise Question(
                f"{opening} Use {tool('season')} with {say('--by')} {quoted(name)}, or choose one with "
                f"{say('--where')} {quoted(choices[0])}.",
                "--where",
                choices,
            )


def require_unique(table: Table, columns: Sequence[str], kept: Array | None = None) -> Array:
    """The ids. Only the ``kept`` rows need their own; any other that repeats one gets none."""
    keys = keys_of(table, columns)
    if kept is not None:
        keys = np.where(pd.Series(keys).duplicated(keep=False) & ~kept, "", keys)
    rows = np.flatnonzero(pd.Series(keys).duplicated(keep=False) & (keys != ""))
    if len(rows):
        repeated = pd.unique(keys[rows])
        found = [f"'{shown([key])[0]}' ({listing(table.where(rows[keys[rows] == key]), 4)})" for key in repeated[:6]]
        used = np.flatnonzero(keys != "")
        remedy = remedy_for(table.rows(used), keys[used], columns, by_id=True)
        remedy = remedy or f"Give each plot its own id, or choose another column with {say('--id')}."
        raise InputError(
            f"Column '{','.join(columns)}' of {table.name} has duplicate ids: {listing(found)}"
            + (f" and {len(repeated) - 6:,} more" if len(repeated) > 6 else "")
            + f". {remedy}"
        )
    return shown(keys)


def long_remedy(tables: Sequence[Table], trait: str) -> str | None:
    """For a trait that is no column, if it is the name in some rows."""
    for table in tables:
        for column in table.columns:
            if table.frame[column].dtype.kind == "O" and trait.casefold() in map(
                str.casefold, set(table.labels(column))
            ):
                return f"'{trait}' is a name in the column '{column}' of {table.name}. {_long(table, column)}"
    return None


def _long(table: Table, names: str) -> str:
    others = [name for name in table.columns if name != names]
    values = next(filter(Role.TRAIT_VALUES.fits, others), others[min(table.columns.index(names), len(others) - 1)])
    return (
        f"If it has a row for each plot and trait, add {say('--long')} {quoted(names)},{quoted(values)} and name the "
        "trait."
    )


def remedy_for(table: Table, keys: Array, known: Sequence[str] = (), by_id: bool = False) -> str | None:
    """What to do about rows with the same key, if they are more than a slip. ``known`` columns make the key."""
    codes = pd.factorize(keys)[0]
    repeated = pd.Series(codes).duplicated(keep=False).to_numpy()
    levels = {name: pd.factorize(table.labels(name))[0] for name in table.columns if name not in known}
    apart = _telling_apart(codes, levels, table, repeated.sum() >= 6)
    alike = [name for name, own in levels.items() if _distinct(codes, own) == codes.max() + 1]
    id = ",".join(known) if by_id else next((name for name in [*alike, *known] if Role.ID.fits(name)), None)
    samples = f"{say('add --subsamples')} {say('--id')} {id or 'PLOT_COLUMN'} to average them"
    if names := next(filter(Role.TRAIT_NAMES.fits, apart), None):
        return _long(table, names)
    mixed = any(Role.BATCH.fits(name) and name not in alike for name in levels)
    if not apart:
        are_samples = repeated.mean() > COMMON and not mixed
        return f"If they are plants or samples of one plot, {samples}." if are_samples else None
    opening = f"{' and '.join(map(repr, apart))} {'tells' if len(apart) == 1 else 'tell'} them apart."
    of_trials = [name for name in apart if by_id or not names_blocks(name)] or apart  # a replicate is no site
    firsts = {name: re.sub(r"[ T]\d\d?:\d\d.*", "", table.labels(name)[repeated][0]) for name in of_trials}
    one = " ".join(f"{say('--where')} {quoted(f'{name}={value}')}" for name, value in firsts.items())
    split = f"Use {tool('season')} with {say('--by')} {','.join(map(quoted, firsts))}, or choose one with {one}."
    if any(_is_time(table, name) for name in apart) and not mixed:
        if repeated.mean() < COMMON:
            return "They were measured again. Delete the wrong ones."
        return f"{opening} {split}"
    if not mixed and not any(map(names_trials, apart)):
        split = f"If they are plants or samples of one plot, {samples}. Otherwise: {split}"
    together = (
        f" If they are plots of one trial, give {say('--id')} {','.join(map(quoted, [*known, *apart]))}."
        if by_id
        else ""
    )
    return f"{opening} {split}{together}"


def trial_columns(table: Table) -> list[str]:
    """Those that have several values, and are named like sites, years or dates."""
    named = [name for name in table.columns if names_trials(name) or Role.TIME.fits(name)]
    return [name for name in named if 1 < len(set(table.labels(name)) - {""}) <= len(table.frame) / 3]


def holds_several_trials(table: Table, keys: Array) -> bool:
    """Whether most rows repeat a key, and columns of sites, years or dates tell nearly all of those apart."""
    codes = apart = pd.factorize(keys)[0]
    for name in trial_columns(table):
        own = pd.factorize(table.labels(name))[0]
        apart = pd.factorize(apart * (own.max() + 1) + own)[0]
    return bool(codes.max() + 1 <= 2 / 3 * (apart.max() + 1))


def _telling_apart(codes: Array, levels: dict[str, Array], table: Table, many: bool) -> list[str]:
    """The fewest and coarsest columns that leave no repeats. A few rows differ in almost any column, by chance."""
    most = np.bincount(codes).max()

    def likely(name: str) -> bool:
        return Role.TRAIT_NAMES.fits(name) or Role.SAMPLE.fits(name) or names_a_trial(table, name)

    def could_be_design(name: str) -> bool:
        """It has few levels, and no gaps. A measurement has some values far more often than others."""
        sizes = np.bincount(levels[name])
        is_even = len(sizes) <= 2 * most and sizes.min() >= sizes.max() / 4
        return bool(many and is_even and not Role.BATCH.fits(name) and (table.labels(name) != "").all())

    fit = [name for name in levels if likely(name) or could_be_design(name)]
    chosen: list[str] = []
    while codes.max() + 1 < len(codes):
        gains = {name: _distinct(codes, levels[name]) for name in fit if name not in chosen}
        best = max(gains, key=lambda name: (gains[name], likely(name), -levels[name].max()), default=None)
        if best is None or gains[best] == codes.max() + 1 or len(chosen) == 3:
            return [name for name in chosen if Role.TRAIT_NAMES.fits(name)]
        chosen.append(best)
        codes = pd.factorize(codes * (levels[best].max() + 1) + levels[best])[0]
    return [
        *chosen,
        *(name for name in fit if Role.TRAIT_NAMES.fits(name) and name not in chosen and levels[name].max()),
    ]


def _distinct(first: Array, second: Array) -> int:
    return len(pd.unique(first * (second.max() + 1) + second))


def _is_time(table: Table, column: str) -> bool:
    return Role.TIME.fits(column) or is_date(table.rows(np.arange(1)).labels(column)[0])
