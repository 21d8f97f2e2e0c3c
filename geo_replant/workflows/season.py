"""A whole season: many trials, traits and dates."""

import contextlib
import inspect
import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant import progress
from geo_replant.campaign import store
from geo_replant.campaign.executors import run_jobs
from geo_replant.campaign.jobs import Job, Outcome
from geo_replant.campaign.splitting import Part, Splitter
from geo_replant.catalog import COMMANDS
from geo_replant.catalog.season import DATE_ORDER, TABLES
from geo_replant.errors import InputError, count
from geo_replant.models.base import Model, make_model
from geo_replant.outputs.staging import recover, require_free
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.source import PathLike, Source
from geo_replant.reading.table import Names, split_names
from geo_replant.trial.read import describe, read_trial
from geo_replant.values import one_of, whole
from geo_replant.workflows import season_tables
from geo_replant.workflows.replant import fit_options
from geo_replant.workflows.running import Result
from geo_replant.workflows.season_tables import Entry
from geo_replant.workflows.summarising import stamp

_SIDE_INPUTS = ("fieldbook", "ridges", "patches")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SeasonResult(Result):
    """``trials``, ``batches``, ``correlations``, ``means`` and ``curves`` are the CSV files of those names."""

    _command = "season"
    trials: pd.DataFrame
    batches: pd.DataFrame
    correlations: pd.DataFrame
    means: pd.DataFrame
    curves: pd.DataFrame | None
    _entries: list[Entry]
    _home: Path | None  # where the fits were stored as they finished

    def write(self, output: PathLike, *, overwrite: bool = False) -> Path:
        path = Path(output).expanduser()
        if self._home is None:
            require_free(path, COMMANDS["season"].owns, overwrite, self._inputs)
            fitted = [entry for entry in self._entries if not entry.outcome.error]
            for entry in fitted:
                require_free(path / entry.name, store.OWNED, overwrite, self._inputs)
            for entry in fitted:
                store.store(path / entry.name, entry.outcome, entry.fingerprint, overwrite, self._inputs)
        elif path.resolve() != self._home.resolve():
            raise InputError(f"This season was written to {self._home} as it ran. Copy that folder.")
        return super().write(path, overwrite=overwrite)

    def _write(self, stage: Path, name: str) -> None:
        tables = {stem: getattr(self, stem) for stem in TABLES}
        for stem, table in tables.items():
            if table is not None:
                write_csv(table, stage / f"{stem}.csv")
        warnings = self._store_summary(stage, {})
        if self.summary["options"]["report"]:
            from geo_replant.workflows.season_report import write_report

            progress.step(0.97, "Drawing the report")
            write_report(stage / "report.html", tables, self.summary["model"], self.findings, warnings)


def season(
    inputs: Source | Sequence[Source],
    trait: Names,
    *,
    by: Names = None,
    date: str | None = None,
    date_order: str | None = None,
    check: bool = False,
    model: str | Model = "kernel",
    set: Mapping[str, Any] | Sequence[str] | None = None,
    batch_effects: str = "auto",
    resolution: float | None = None,
    format: str = "shp",
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    **trial_options: Any,
) -> SeasonResult:
    """Replant many trials, and compare them. A trial that fails is listed in ``trials``, and the rest go on.

    Parameters
    ----------
    inputs : path, DataFrame, or a list of them
    trait : str or list of str
    by : str or list of str, optional
        Columns that split an input into trials, such as site and date.
    date : str, optional
        The column that is time, which also splits. Default: a ``by`` column of dates, or with a name like DAP.
    date_order : {"dmy", "mdy"}, optional
        For dates such as 01/02/2024.
    check : bool
        Also run :func:`check` on each fit.
    jobs : int, optional
        Local processes. Default: one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run the fits there.
    output, overwrite
        With ``output``, each fit is written as it finishes, and fits that are there already are kept if their
        data and options are the same. Replacing any needs ``overwrite``. Without it, nothing is written until
        :meth:`SeasonResult.write`.
    model, set, batch_effects, resolution, format, report, **trial_options
        As in :func:`replant`.
    """
    inspect.signature(read_trial).bind(None, "", **trial_options)  # a misspelt keyword fails now, not in each fit
    chosen = make_model(model, set)
    options = fit_options(chosen, batch_effects, resolution, format, report)
    processes = None if jobs is None else whole(jobs, "--jobs")
    order = date_order and one_of(date_order, DATE_ORDER.choices, "--date-order")
    sources = [inputs] if isinstance(inputs, str | os.PathLike | pd.DataFrame) else list(inputs)  # type: ignore[arg-type]
    progress.step(0.0, "Reading the trials")
    splitter = Splitter(_names(by, date), date, order, trial_options)
    parts = splitter.parts(sources)
    shared = {name: value for name, value in trial_options.items() if name not in _SIDE_INPUTS}
    entries, todo = _plan(parts, trait, shared, options, bool(check))
    home = None if output is None else Path(output).expanduser()
    if home:
        _resume(home, entries, todo, overwrite, splitter.files)

    kept = sum(bool(entry.outcome.record) for entry in entries.values())
    tick = progress.ticker(
        f"Running {count(len(todo), 'fit')}" + f"; {kept:,} are done already" * bool(kept), 0.02, 0.95
    )
    with contextlib.closing(run_jobs(list(todo.values()), processes, scheduler)) as finished:
        for done, (job, outcome) in enumerate(finished, 1):
            entry = entries[job.name]
            if home and not outcome.error:
                store.store(home / job.name, outcome, entry.fingerprint, overwrite, splitter.files)
            entry.outcome = Outcome(outcome.record) if home and not outcome.error else outcome
            tick(done / len(todo))

    failed = [entry for entry in entries.values() if entry.outcome.error]
    if len(failed) == len(entries) and all(entry.outcome.bad_input for entry in failed):
        reasons = list(dict.fromkeys(str(entry.outcome.error) for entry in failed))
        raise InputError("\n".join(["No trial could be fitted.", *reasons[:3]]))
    tables = season_tables.tables(list(entries.values()), splitter.date)
    warnings = [
        *dict.fromkeys(splitter.warnings),
        *(f"{entry.title} failed: {entry.outcome.error}" for entry in failed),
    ]
    progress.warn(warnings)
    summary: dict[str, Any] = stamp("season") | {
        "model": chosen.name,
        "n_fits": len(entries),
        "n_failed": len(failed),
        "n_reused": kept,
    }
    summary |= {"fits": [name for name, entry in entries.items() if not entry.outcome.error], "warnings": warnings}
    summary["options"] = {name: describe(value) for name, value in trial_options.items()} | options
    summary["options"] |= {"trait": describe(trait), "by": splitter.by, "date": splitter.date, "check": bool(check)}
    result = SeasonResult(
        **tables,
        summary=plain(summary),
        findings=season_tables.findings(tables["trials"], tables["correlations"], kept),
        _status=0 if not failed else 2 if all(entry.outcome.bad_input for entry in failed) else 1,
        _entries=list(entries.values()),
        _home=home,
        _inputs=tuple(splitter.files),
    )
    if home:
        result.write(home, overwrite=True)  # _resume has made sure that this loses nothing
    return result


def _names(by: Names, date: str | None) -> list[str]:
    names = [name for item in ([by] if isinstance(by, str) else by or ()) for name in split_names(item)]
    names = [date if date and name.casefold() == date.casefold() else name for name in names]
    return list(dict.fromkeys([*names, *([date] if date else [])]))


def _plan(
    parts: list[Part], trait: Names, trial_options: dict[str, Any], options: dict[str, Any], check: bool
) -> tuple[dict[str, Entry], dict[str, Job]]:
    """An entry for every fit, and a job for each that can be tried, by the name of its folder."""
    given = [trait] if isinstance(trait, str) else list(trait or ())
    tables = [table for part in parts for table in part.tables.values()]
    traits = [name for item in given for name in ([item] if any(t.find(item) for t in tables) else split_names(item))]
    if not traits or not parts:
        raise InputError("A season needs at least one input and one --trait.")
    fits = [(part, name, [*part.keys.values(), name]) for part in parts for name in dict.fromkeys(traits)]
    rivals = Counter(store.folder_name(labels).casefold() for _, _, labels in fits)
    entries, jobs = {}, {}
    for part, trait_name, labels in fits:
        name = store.folder_name(labels)
        name += f"-{store.code(labels)}" if rivals[name.casefold()] > 1 else ""
        entries[name] = Entry(name, part.keys, trait_name, Outcome(error=part.error, bad_input=True))
        if not part.error:
            jobs[name] = Job(name, trait_name, part.tables, trial_options, options, check)
            entries[name].fingerprint = jobs[name].fingerprint()
    return entries, jobs


def _resume(home: Path, entries: dict[str, Entry], todo: dict[str, Job], overwrite: bool, inputs: list[Path]) -> None:
    """Take finished fits off ``todo``. Adding to a season needs no --overwrite; changing or shrinking it does."""
    recover(home)
    for name in list(todo):
        if record := store.stored(home / name, entries[name].fingerprint):
            entries[name].outcome = Outcome(record)
            del todo[name]
        else:
            require_free(home / name, store.OWNED, overwrite, inputs)
    try:
        earlier = json.loads((home / "summary.json").read_text(encoding="utf-8"))["fits"]
        grows = all(name in entries for name in earlier)
    except (OSError, ValueError, KeyError, TypeError):
        grows = False
    require_free(home, COMMANDS["season"].owns, overwrite or grows, inputs)
