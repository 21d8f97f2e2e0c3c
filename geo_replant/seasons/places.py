"""Which site and year each trial is, from its file's name and the columns that split the input."""

import re
from collections import defaultdict
from dataclasses import dataclass

from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.roles import Role

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d([-/_](19|20)?\d\d)?(?!\d)")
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
    warnings: list[Note]

    @classmethod
    def of(cls, trials: list[Keys], by: list[str], date: str | None, year: str | None) -> "Places":
        """``trials`` are those that could be read, and ``year`` is what the user gave."""
        year = _year_column(trials, by, date, year)
        files = {keys["file"] for keys in trials if "file" in keys and "file" not in by}
        years = {match[0] if (match := _YEAR.search(file)) else None for file in files}
        year_in_file = not (year or date) and len(years) > 1 and None not in years
        warnings = [Note("year_from_file_name", files=sorted(files))] if year_in_file else []
        if not files or not set(by) - {date, year}:
            return cls(date, year, year_in_file, True, warnings)
        without_file, files_of = cls(date, year, year_in_file, False, warnings), defaultdict(set)
        for keys in trials:
            files_of[without_file.place(keys)].add(keys["file"])
        repeated = list(dict.fromkeys(place.name for place, its_files in files_of.items() if len(its_files) > 1))
        if not repeated:
            return without_file
        warnings.append(Note("files_as_sites", trials=repeated))
        return cls(date, year, year_in_file, True, warnings)

    @property
    def has_years(self) -> bool:
        return bool(self.year or self.year_in_file)

    def place(self, keys: Keys) -> Place:
        year, date = keys.get(self.year or "", ""), keys.get(self.date or "", "")
        if self.year_in_file and (match := _YEAR.search(keys["file"])):
            year = match[0]
        named = {key: value for key, value in keys.items() if key != self.date and (key != "file" or self.by_file)}
        of_site = {key: value for key, value in named.items() if key != self.year}
        if year and "file" in of_site:  # North_2023 and North_2024 are one site
            of_site["file"] = of_site["file"].replace(year, "").strip(" _-.")
        name = [*named.values(), *([year] if self.year_in_file and not self.by_file else [])]
        return Place(", ".join(name) or "all", ", ".join(filter(None, of_site.values())) or "all", year, date)


def _year_column(trials: list[Keys], by: list[str], date: str | None, given: str | None) -> str | None:
    """The one of the ``by`` columns that has a year's name, or else years as values and not a site's name."""
    if given:
        if given.casefold() == (date or "").casefold():
            raise InputError(
                f"Column '{given}' cannot be both {say('--year')} and the time within a season. Keep one of them."
            )
        return next(name for name in by if name.casefold() == given.casefold())
    values = {name: {keys[name] for keys in trials} for name in by if name != date and not Role.SITE.fits(name)}
    named = [name for name in values if Role.YEAR.fits(name)]
    with_years = [name for name, labels in values.items() if labels and all(map(_YEAR.fullmatch, labels))]
    return next(iter(named or with_years), None)
