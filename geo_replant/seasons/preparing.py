"""From a season's input and options to its plan of fits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.reading.gathering import Long
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names, split_names
from geo_replant.reading.where import conditions
from geo_replant.reports.findings.season import silent_warnings
from geo_replant.seasons.choices import Traits, narrowed, spell_alike, with_map
from geo_replant.seasons.jobs import Job
from geo_replant.seasons.natures import SeriesValues, options_by_trait, saying_nothing
from geo_replant.seasons.per_fit import options_by_trial
from geo_replant.seasons.places import Places
from geo_replant.seasons.plan import Plan
from geo_replant.seasons.splitting import SIDE_INPUTS, Part, Splitter, splitting_columns
from geo_replant.structure.trials import require_own_numbers
from geo_replant.trial.options import TrialOptions
from geo_replant.trial.tables import names_in


@dataclass(frozen=True)
class Prepared:
    plan: Plan
    splitter: Splitter
    places: Places
    warnings: list[Note]


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of ``season`` that say which fits there are, and how each reads its trial."""

    trait: Names
    by: Names
    date: str | None
    year: str | None
    date_order: str | None
    low: Names
    high: Names
    scale: Mapping[str, str] | Sequence[str] | None
    trial_options: dict[str, Any]

    def prepare(
        self,
        sources: list[Source],
        fit: Callable[[Job, Path], dict[str, Any]],
        fit_options: dict[str, Any],
        check: bool,
    ) -> Prepared:
        splitter, parts, shared = self._split(sources)
        measured = Traits(parts, Long.of(shared.get("long")))
        asked = measured.names(self.trait)
        traits = {measured.name_of(text): text for text in asked}
        if len(traits) < len(set(asked)):
            raise InputError(f"Two of the traits have the same name: {listing(asked)}. Give each formula its own.")
        readable = [part for part in parts if not part.error]
        places = Places.of(readable, splitter.by, splitter.date, self.year, bool(shared.get("as_given")))
        low, high = measured.names(self.low), measured.names(self.high)
        of_traits = options_by_trait(list(traits), low, high, self.scale, shared)
        shared |= {"date_order": self.date_order, "of": None}
        for name in traits if shared.get("start") is None else ():
            of_traits[name] |= {"start": start} if (start := measured.season_start(name, self.date_order)) else {}
        of_parts, notes = options_by_trial(parts, shared, asked[0] if asked else "")
        sites = ["" if part.error else places.place(part.keys).site for part in parts]
        series = {name: SeriesValues.read(parts, text, shared | of_traits[name]) for name, text in traits.items()}
        for each in () if shared.get("as_given") else series.values():
            _require_own_numbers(parts, splitter.by, each, ",".join(split_names(shared.get("batch"))))
        kinds = {name: each.kind for name, each in series.items()}
        confirmed = {name: each.confirmed(sites) for name, each in series.items()}
        number_of = {id(part): number for number, part in enumerate(parts)}

        def job(name: str, trait: str, part: Part) -> Job:
            reading = shared | of_traits[trait] | of_parts[number := number_of[id(part)]]
            settled = kinds[trait], confirmed[trait][number]
            return Job(fit, name, traits[trait], part.tables, reading, fit_options, check, *settled, site=part.title)

        silent = [(part, saying_nothing(series, number)) for number, part in enumerate(parts)]
        wanted = [(part, [t for t in measured.measured_in(part, [*traits]) if t not in left]) for part, left in silent]
        warnings = [*splitter.warnings, *places.warnings, *notes]
        warnings += silent_warnings([(part.title, left) for part, left in silent])
        return Prepared(Plan.of(wanted, job), splitter, places, warnings)

    def _split(self, sources: list[Source]) -> tuple[Splitter, list[Part], dict[str, Any]]:
        """The trials, and the options that all of them share."""
        by, given = splitting_columns(self.by, self.date, self.year), dict(self.trial_options)
        named = [*by, *split_names(self.trait), *names_in(TrialOptions("", ",".join(split_names(self.trait)), **given))]
        splitter = Splitter(by, self.date, self.date_order, given, named, split_names(self.trait))
        parts = with_map(splitter.parts(sources), given)
        shared = {name: value for name, value in given.items() if name not in (*SIDE_INPUTS, "fieldmap")}
        maps = [part.tables["fieldmap"] for part in parts if "fieldmap" in part.tables]
        splitter.files += {file for table in maps for file in table.files}
        if asked_rows := conditions(shared.get("where"), self.date_order):
            parts, shared["where"] = narrowed(parts, asked_rows)
        studied = [name for option in ("batch", "treatment") for name in split_names(given.get(option))]
        for name in () if given.get("as_given") else ",".join(studied).replace(":", ",").split(","):
            splitter.warnings += spell_alike(parts, name)
        if shared.pop("wide", None) and not (given.get("fixed") or given.get("random")):
            shared["random"] = splitter.stacked_blocks
        return splitter, parts, shared


def _require_own_numbers(parts: list[Part], by: list[str], series: SeriesValues, batch: str) -> None:
    for name in by:
        trials = np.repeat([part.keys.get(name, "") for part in parts], list(map(len, series.batches)))
        require_own_numbers(np.concatenate(series.batches), trials, (name, batch), say("--as-given"))
