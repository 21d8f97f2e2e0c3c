"""What has to be settled on all of a season's data before its trials are fitted one by one."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.amounts import SeasonStart
from geo_replant.reading.arithmetic import outer_parts
from geo_replant.reading.dates import is_date, iso_dates
from geo_replant.reading.fieldmap import plots_on, read_map
from geo_replant.reading.gathering import Long
from geo_replant.reading.ids import id_text, split_id
from geo_replant.reading.roles import ID_NAMES
from geo_replant.reading.spellings import in_one_spelling, replicates_in
from geo_replant.reading.table import Dialect, Names, Table, split_names
from geo_replant.reading.where import Condition, chosen
from geo_replant.seasons.splitting import Part
from geo_replant.trial.runs import crossed


@dataclass(frozen=True)
class Traits:
    """The traits in these trials, as columns or as the names in a long table."""

    parts: list[Part]
    long: Long | None

    def names(self, trait: Names) -> list[str]:
        """From 'A,B', unless a trait is called just that."""
        given = [trait] if isinstance(trait, str) else list(trait or ())
        return [name for item in given for name in self._split(item)]

    def _split(self, text: str) -> list[str]:
        if any(self._tables(text)):
            return [text]
        return list(filter(None, map(str.strip, outer_parts(text)))) if "=" in str(text) else split_names(text)

    def name_of(self, trait: str) -> str:
        """Without its formula."""
        return trait if any(self._tables(trait)) else trait.partition("=")[0].strip()

    def dates(self, trait: str) -> set[str]:
        """As they are written. Empty unless most of its values are dates."""
        labels = {label for table in self._tables(trait) for label in table.labels(table.column(trait, "--trait"))}
        dates = set(filter(is_date, labels))
        return dates if 2 * len(dates) >= len(labels - {""}) else set()

    def season_start(self, trait: str, order: str | None) -> SeasonStart | None:
        with contextlib.suppress(InputError):  # sites may each have their own order of day and month
            return SeasonStart.of((iso_dates(self.dates(trait), trait, order) or {}).values())
        days: list[str] = []
        for part in self.parts:
            with contextlib.suppress(InputError):  # that site's fit will report it
                days += (iso_dates(self._only(part).dates(trait), trait, order) or {}).values()
        return SeasonStart.of(days)

    def measured_in(self, part: Part, traits: list[str]) -> list[str]:
        """A long table need not have each trait at each site and date. One that it has nowhere is left to fail."""
        if self.long is None or part.error:
            return traits
        return [trait for trait in traits if any(self._only(part)._tables(trait)) or not any(self._tables(trait))]

    def _only(self, part: Part) -> "Traits":
        return replace(self, parts=[part])

    def _tables(self, trait: str) -> Iterator[Table]:
        for table in (table for part in self.parts for table in part.tables.values()):
            if self.long and self.long.find(table, trait):
                yield self.long.rows_of(table, trait)
            elif table.find(trait):
                yield table


def narrowed(parts: list[Part], asked: list[Condition]) -> tuple[list[Part], list[Condition]]:
    """The trials of which --where leaves something, and the conditions, checked against them all."""
    tables = [table for part in parts for table in _described(part)]
    asked = [each.verified(tables) if any(table.find(each.column) for table in tables) else each for each in asked]
    gone = [not all(chosen(table, asked).any() or table.frame.empty for table in _described(part)) for part in parts]
    if all(gone):
        raise InputError(
            f"No plot is left by {say('--where')}. To allow several values, list them in one: {say('--where')} "
            "site=A,B."
        )
    return [part for part, out in zip(parts, gone) if not out], asked


def spell_alike(parts: list[Part], name: str) -> list[Note]:
    """Give the names in this column one spelling in all the trials' tables."""
    places = [(part.tables, role) for part in parts for role, table in part.tables.items() if table.find(name)]
    tables = [of_part[role] for of_part, role in places]
    if not tables:
        return []
    labels = [table.labels(table.column(name, "")) for table in tables]
    trial = np.repeat(np.arange(len(tables)), list(map(len, labels)))
    replicate = np.concatenate(
        [np.zeros(len(t.frame), int) if (r := replicates_in([t])) is None else r for t in tables]
    )
    alike, notes = in_one_spelling(np.concatenate(labels), name, crossed(trial, replicate))
    for number, ((of_part, role), table) in enumerate(zip(places, tables)):
        if (alike[trial == number] != labels[number]).any():
            column = table.column(name, "")
            of_part[role] = table.assign({column: alike[trial == number]}, [column])
    return notes


def _described(part: Part) -> list[Table]:
    return [table for role, table in part.tables.items() if role in ("plots", "fieldbook")]


def with_map(parts: list[Part], options: dict[str, Any]) -> list[Part]:
    """Each trial takes the field map with it, as it does its other tables."""
    if options.get("fieldmap") is None:
        return parts
    plots = [part.tables["plots"] for part in parts if part.tables]
    ids = {label for table in plots for name in table.columns if _is_id(name, options) for label in table.labels(name)}
    dialect = Dialect.of(options.get("encoding"), None, None)
    sheet = read_map(options["fieldmap"], dialect, options.get("fieldmap_layer"), ids)
    if ids:  # one trial may be absent from the map, but not all
        plots_on(sheet, np.array(sorted(ids), object))
    return [replace(part, tables=part.tables | {"fieldmap": sheet}) if part.tables else part for part in parts]


def _is_id(column: str, options: dict[str, Any]) -> bool:
    id = id_text(options.get("id"))
    return column.casefold() in ([split_id(id)[0].casefold()] if id else ID_NAMES)
