"""Names that are one name, although they were typed in several ways."""

import re
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.roles import TRIAL_ROLES, Role
from geo_replant.reading.table import Table

ABOUT_AS_MANY = 0.7  # plots, against another name's; by judgement
_YEAR = re.compile(r"(?P<century>19|20)?(?P<first>\d\d)(\s*[-–/_]\s*(19|20)?(?P<second>\d\d))?")


def in_one_spelling(labels: Array, column: str, replicates: Array | None = None) -> tuple[Array, list[Note]]:
    """Each name in its commonest spelling, unless the layout shows that two spellings are two names."""
    sizes, by_key = Counter(labels[labels != ""].tolist()), defaultdict(list)
    styles = Counter(map(_style, sizes))
    for name in sorted(sizes, key=lambda name: (-sizes[name], -styles[_style(name)], name)):
        by_key[cells.lookalike(name)].append(name)
    alone = [sizes[names[0]] for names in by_key.values() if len(names) == 1]
    usual = np.median(alone or [sum(map(sizes.__getitem__, names)) for names in by_key.values()] or [0])

    def are_two(first: str, other: str) -> bool:
        if len(by_key) == 1:  # as with the genotypes AA, Aa and aa
            return _about_as_many(sizes[first], sizes[other]) and not Role.SITE.fits(column)
        if replicates is None or sizes[other] == 1:
            return _about_as_many(sizes[first], usual) and _about_as_many(sizes[other], usual)
        meets = np.isin(replicates[labels == other], replicates[labels == first])
        return _about_as_many(sizes[first], sizes[other]) and bool(meets.mean() > 1 / 2)

    respelt = {other: first for first, *others in by_key.values() for other in others if not are_two(first, other)}
    if Role.YEAR.fits(column):
        respelt |= _years_respelt(sizes)
    if not respelt:
        return labels, []
    pairs = [f"'{other}' as '{first}'" for other, first in sorted(respelt.items())]
    alike = np.array([respelt.get(label, label) for label in labels], object)
    return alike, [Note("respelt", column=column, pairs=pairs)]


def _years_respelt(sizes: Counter[str]) -> dict[str, str]:
    """22 as 2022, and 21/22 or 2021-2022 as 2021/22: each as the commonest of its spellings with a century."""
    spellings = defaultdict(list)
    for name, _ in sizes.most_common():
        if year := _YEAR.fullmatch(name):
            spellings[year["first"], year["second"]].append(year)
    firsts = [(max(years, key=lambda year: bool(year["century"])), years) for years in spellings.values()]
    return {
        year[0]: first[0]
        for first, years in firsts
        for year in years
        if year is not first and year["century"] in (None, first["century"])
    }


def without_missing_names(labels: Array, column: str) -> tuple[Array, list[Note]]:
    """A word for 'missing', such as NA, is a name only if it has about as many plots as the other names."""
    sizes = Counter(labels[labels != ""].tolist())
    words = [name for name in sizes if name.casefold() in cells.MISSING_NUMBERS - {"none"}]
    others = [size for name, size in sizes.items() if name not in words]
    names = [word for word in words if not others or _about_as_many(sizes[word], np.median(others))]
    notes = [Note("missing_word_as_name", column=column, names=names)] if names else []
    return np.where(np.isin(labels, list(set(words) - set(names))), "", labels), notes


def replicates_in(tables: list[Table]) -> Array | None:
    """A code for each row, from the columns that are named like replicates and trials. None without the former."""
    named = [(table, name) for table in tables for name in table.columns]
    blocks = [[each for each in named if role.fits(each[1])] for role in (Role.REPLICATE, Role.BLOCK)]
    if not any(blocks):
        return None
    trials = [each for each in named if any(role.fits(each[1]) for role in TRIAL_ROLES)]
    parts = [table.labels(name) for table, name in [(blocks[0] or blocks[1])[0], *trials]]
    return pd.MultiIndex.from_arrays(parts).factorize()[0]


def _style(name: str) -> str:
    """The same for Var01 and Var02, and another for VAR02."""
    return re.sub(r"\d", "0", name)


def _about_as_many(one: float, other: float) -> bool:
    return bool(min(one, other) >= ABOUT_AS_MANY * max(one, other))
