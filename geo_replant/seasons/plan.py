"""A season's fits: which there are, which are done already, and running the rest."""

import contextlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geo_replant import progress
from geo_replant.errors import InputError, count, say
from geo_replant.seasons import store
from geo_replant.seasons.executors import run_jobs
from geo_replant.seasons.fingerprints import is_current, made_from
from geo_replant.seasons.jobs import Job, Outcome
from geo_replant.seasons.splitting import Part
from geo_replant.seasons.store import SeasonFolder


@dataclass
class Entry:
    """One fit: a trait in one trial."""

    name: str
    keys: dict[str, str]
    trait: str
    outcome: Outcome
    made_from: dict[str, Any] = field(default_factory=dict)  # by which a later run knows that it may keep the fit

    @property
    def title(self) -> str:
        return ", ".join([*filter(None, self.keys.values()), self.trait])


@dataclass
class Plan:
    """An entry for every fit, and a job for each that is still to be tried, by the name of its folder."""

    entries: dict[str, Entry]
    todo: dict[str, Job]
    kept: int = 0

    @classmethod
    def of(cls, trials: list[tuple[Part, list[str]]], job: Callable[[str, str, Part], Job]) -> "Plan":
        """Each trial comes with its traits. ``job`` takes a fit's name, trait and trial."""
        fits = [
            (part, name, [*filter(None, part.keys.values()), name])
            for part, traits in trials
            for name in dict.fromkeys(traits)
        ]
        if not fits:
            raise InputError(f"A season needs at least one input and one {say('--trait')}.")
        rivals = Counter(store.folder_name(labels).casefold() for _, _, labels in fits)
        entries, jobs = {}, {}
        for part, trait_name, labels in fits:
            name = store.folder_name(labels)
            name += f"-{store.code(labels)}" if rivals[name.casefold()] > 1 else ""
            entries[name] = Entry(name, part.keys, trait_name, Outcome(error=part.error, bad_input=True))
            if not part.error:
                jobs[name] = job(name, trait_name, part)
                entries[name].made_from = made_from(jobs[name])
        return cls(entries, jobs)

    @property
    def labels(self) -> dict[str, str]:
        """What a sentence calls each fit, by the name of its folder: its trial, and its trait if there are several."""
        several = len({entry.trait for entry in self.entries.values()}) > 1
        labels = {}
        for name, entry in self.entries.items():
            trial = " ".join(filter(None, entry.keys.values()))
            labels[name] = f"{trial} ({entry.trait})" if trial and several else trial or entry.trait
        taken = Counter(labels.values())
        return {name: label if taken[label] == 1 else name for name, label in labels.items()}

    @property
    def failed(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.outcome.error]

    @property
    def status(self) -> int:
        """The exit status."""
        return 0 if not self.failed else 2 if all(entry.outcome.bad_input for entry in self.failed) else 1

    def resume(self, home: SeasonFolder) -> None:
        """Keep the finished fits. Adding to a season needs no --overwrite; changing or shrinking it does."""
        for name in list(self.todo):
            if record := home.finished_record(name, partial(is_current, self.todo[name], self.entries[name].made_from)):
                self.entries[name].outcome = Outcome(record)
                self.kept += 1
                del self.todo[name]
        self.require_home(home)
        for name in self.todo:
            home.require_room_for_fit(name)

    def require_home(self, home: SeasonFolder) -> None:
        """The season's own tables may replace those of a season whose fits are all among these."""
        earlier = home.earlier_fits()
        grows = earlier is not None and all(name in self.entries for name in earlier)
        home.require_room_for_tables(home.overwrite or grows)

    def run(self, processes: int | None, scheduler: str | None, home: SeasonFolder | None) -> None:
        """With a ``home``, each fit is stored as it finishes."""
        done_already = f"; {self.kept:,} are done already" if self.kept else ""
        tick = progress.ticker(f"Running {count(len(self.todo), 'fit')}{done_already}", 0.02, 0.95)
        with contextlib.closing(run_jobs(list(self.todo.values()), processes, scheduler)) as finished:
            for done, (job, outcome) in enumerate(finished, 1):
                entry = self.entries[job.name]
                entry.outcome = outcome
                if home and not outcome.error:
                    home.store(job.name, outcome, entry.made_from)
                    entry.outcome = Outcome(outcome.record)  # its files need not stay in memory
                tick(done / len(self.todo))
        if len(self.failed) == len(self.entries) and self.status == 2:
            reasons = list(dict.fromkeys(str(entry.outcome.error) for entry in self.failed))
            raise InputError("\n".join(["No trial could be fitted.", *reasons[:3]]))

    def store(self, home: SeasonFolder) -> None:
        """Write the fits of a season that ran without a home."""
        home.require_room_for_tables(home.overwrite)
        fitted = [entry for entry in self.entries.values() if not entry.outcome.error]
        for entry in fitted:
            home.require_room_for_fit(entry.name)
        for entry in fitted:
            home.store(entry.name, entry.outcome, entry.made_from)
