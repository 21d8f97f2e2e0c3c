"""Which site and year each trial is, from its file's name, the columns that split the input, and its table."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.roles import YEAR_IN_FULL, Role, are_years, names_a_place
from geo_replant.reading.spellings import in_one_spelling
from geo_replant.seasons.splitting import Part

Keys = dict[str, str]  # a trial's value in each splitting column, and under "file" its file's name


@dataclass(frozen=True)
class Place:
    name: str  # of the trial, which is the same on all its dates
    site: str
    year: str
    date: str


@dataclass(frozen=True)
class Places:
    date: str | None  # the column
    year: str | None  # the same
    year_in_file: bool
    by_file: bool  # whether it takes the file to tell some trials apart
    site: list[str]  # the columns that name it, and perhaps "file"
    in_tables: dict[tuple[str, ...], Keys]  # by a trial's keys, its site and year in columns that do not split
    warnings: list[Note]

    @classmethod
    def of(cls, parts: list[Part], by: list[str], date: str | None, year: str | None, as_given: bool) -> "Places":
        """``parts`` are the trials that could be read, and ``year`` is what the user gave."""
        trials, shown = [part.keys for part in parts], {} if as_given else _constant_in_each(parts, by)
        year = _year_column(trials, by, date, year)
        files = {keys["file"] for keys in trials if "file" in keys and "file" not in by}
        years = {match[0] if (match := YEAR_IN_FULL.search(file)) else None for file in files}
        year_in_file = not (year or date) and len(years) > 1 and None not in years
        warnings = [Note("year_from_file_name", files=sorted(files))] if year_in_file else []
        if not (year or date or year_in_file):
            dated = (name for name, labels in shown.items() if Role.YEAR.fits(name) and are_years(set(labels)))
            year = next((name for name in dated if len(set(shown[name])) > 1), None)
        in_tables = {tuple(keys.values()): {c: shown[c][at] for c in shown} for at, keys in enumerate(trials)}
        splitting = [name for name in by if name not in (date, year)]
        places = cls(date, year, year_in_file, not (files and splitting), [], in_tables, warnings)
        if not places.by_file:
            files_of = defaultdict(set)
            for keys in trials:
                files_of[places.place(keys)].add(keys["file"])
            if repeated := list(
                dict.fromkeys(place.name for place, its_files in files_of.items() if len(its_files) > 1)
            ):
                places = replace(places, by_file=True, warnings=[*warnings, Note("files_as_sites", trials=repeated)])
        places = places._with_sites(trials, splitting, ["file"] if files and places.by_file else [], shown)
        read = {"year": year, "site": next(iter(places.site), None)}
        notes = [Note("trials_placed", kind=kind, column=name) for kind, name in read.items() if name in shown]
        return replace(places, warnings=[*places.warnings, *notes])

    def _with_sites(
        self, trials: list[Keys], splitting: list[str], file: list[str], shown: dict[str, list[str]]
    ) -> "Places":
        """A site is a place. Experiments or cuts lie within one, and count as sites only if nothing names any."""
        if named := list(filter(names_a_place, splitting)):
            return replace(self, site=file + named)
        columns = [name for name in splitting if not Role.CUT.fits(name)]
        others = file + [name for name in columns if not Role.EXPERIMENT.fits(name)]
        places = replace(self, site=others or columns)
        sizes = {name: len(set(labels)) for name, labels in shown.items() if names_a_place(name)}
        finest = max(sizes, key=sizes.__getitem__, default=None)
        if finest and bool(others) < sizes[finest] < len({places.place(keys).site for keys in trials}):
            return replace(self, site=[finest])
        return places

    @property
    def has_years(self) -> bool:
        return bool(self.year or self.year_in_file)

    def place(self, keys: Keys) -> Place:
        known = self.in_tables.get(tuple(keys.values()), {}) | keys
        year, date = known.get(self.year or "", ""), keys.get(self.date or "", "")
        if self.year_in_file and (match := YEAR_IN_FULL.search(keys["file"])):
            year = match[0]
        name = [value for key, value in keys.items() if key != self.date and (key != "file" or self.by_file)]
        name += [year] if not self.by_file and self.year not in keys and year else []
        if year and "file" in known:  # North_2023 and North_2024 are one site
            known["file"] = known["file"].replace(year, "").strip(" _-.")
        site = ", ".join(filter(None, map(known.get, self.site)))
        return Place(", ".join(name) or "all", site or "all", year, date)


def _constant_in_each(parts: list[Part], by: list[str]) -> dict[str, list[str]]:
    """The other columns that are named like a place or a year, and have one value in each trial; with those values."""
    found, taken = defaultdict[str, list[str]](list), {name.casefold() for name in by}
    for part in parts:
        tables = [table for role, table in part.tables.items() if role in ("plots", "fieldbook")]
        for name, table in {name: each for each in tables for name in each.columns}.items():
            is_wanted = (names_a_place(name) or Role.YEAR.fits(name)) and name.casefold() not in taken
            if is_wanted and len(labels := set(table.labels(name)) - {""}) == 1:
                found[name] += labels
    whole = {name: np.array(labels, object) for name, labels in found.items() if len(labels) == len(parts)}
    return {name: list(in_one_spelling(labels, name)[0]) for name, labels in whole.items()}


def _year_column(trials: list[Keys], by: list[str], date: str | None, given: str | None) -> str | None:
    """The one of the ``by`` columns that has a year's name, or else years as values and not a site's name."""
    if given:
        if given.casefold() == (date or "").casefold():
            raise InputError(
                f"Column '{given}' cannot be both {say('--year')} and the time within a season. Keep one of them."
            )
        return next(name for name in by if name.casefold() == given.casefold())
    values = {name: {keys[name] for keys in trials} for name in by if name != date and not Role.SITE.fits(name)}
    named = sorted(Role.YEAR.among(values), key=lambda name: not are_years(values[name]))  # a season may be "wet"
    return next(iter(named or [name for name, labels in values.items() if are_years(labels)]), None)
