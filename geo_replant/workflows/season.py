"""A whole season: many trials, traits and dates."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant import progress
from geo_replant.catalog.options import DATE_ORDER
from geo_replant.catalog.season import SEASON, TABLES
from geo_replant.errors import InputError, listing, say, saying
from geo_replant.inference.own_scale import OwnScale
from geo_replant.models.base import Model, make_model
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.source import PathLike, Source, as_path, describe
from geo_replant.reading.table import Names
from geo_replant.reports.findings import season as wording
from geo_replant.reports.findings import series as series_wording
from geo_replant.reports.findings import with_doubts
from geo_replant.reports.findings.response import answers_by_trial
from geo_replant.reports.findings.wrong_plots import notice
from geo_replant.reports.heading import Heading, file_names, title, trial_heading
from geo_replant.reports.words import batch_terms
from geo_replant.seasons import records
from geo_replant.seasons.jobs import Job
from geo_replant.seasons.plan import Plan
from geo_replant.seasons.preparing import Prepared, Request
from geo_replant.seasons.store import SeasonFolder
from geo_replant.seasons.tables import season_tables
from geo_replant.series.sites import SeriesAnalysis, in_rank_order, side_by_side
from geo_replant.summaries import SeasonSummary
from geo_replant.trial.read import read_trial
from geo_replant.values import one_of, whole
from geo_replant.version import stamp
from geo_replant.workflows.check import check as check_trial
from geo_replant.workflows.replant import checked_price, fit_options, replant
from geo_replant.workflows.running import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SeasonResult(Result):
    """The tables are the CSV files of the same names: ``trials``, ``batches``, ``correlations``, ``means``,
    ``by_site``, ``tests``, ``treatments``, ``outliers`` and ``curves``."""

    _command = "season"
    summary: SeasonSummary
    trials: pd.DataFrame
    batches: pd.DataFrame
    correlations: pd.DataFrame
    means: pd.DataFrame
    by_site: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    outliers: pd.DataFrame
    curves: pd.DataFrame | None
    _analyses: list[SeriesAnalysis]
    _plan: Plan
    _files: list[str]  # the names of the main inputs
    _home: Path | None  # where the fits were stored as they finished

    def write(self, output: PathLike, *, overwrite: bool = False) -> Path:
        path = as_path(output)
        if self._home is None:
            self._plan.store(SeasonFolder(path, overwrite, self._inputs, self.summary["options"]))
        elif path.resolve() != self._home.resolve():
            raise InputError(f"This season was written to {self._home} as it ran. Copy that folder.")
        return super().write(path, overwrite=overwrite)

    def _fits_in(self, scratch: Path) -> Path:
        """A folder with the fits and trials.csv: where they were stored, or else ``scratch``."""
        if self._home is None:
            self._plan.store(SeasonFolder(scratch))
            write_csv(self.trials, scratch / "trials.csv")
        return self._home or scratch

    def _write(self, stage: Path, name: str) -> None:
        tables = {stem: getattr(self, stem) for stem in TABLES}
        for stem, table in tables.items():
            if table is not None and (len(table) or stem != "treatments"):
                write_csv(table, stage / f"{stem}.csv")
        findings = self._store_summary(stage, {})
        if self.summary["options"]["report"]:
            from geo_replant.reports.pages.season import write_report
            from geo_replant.reports.workbook import write_results

            progress.step(0.97, "Drawing the report")
            heading = Heading(title(listing(dict.fromkeys(self.trials["trait"]), 3), self._files))
            write_report(stage / "report.html", tables, self._analyses, self.summary, findings, heading)
            sheets = {"means": in_rank_order(tables.pop("means")), "batch × site": side_by_side(self.by_site)}
            sheets |= {stem.replace("_", " "): table for stem, table in tables.items()}
            write_results(stage / "results.xlsx", f"Season: {heading.title}", findings, sheets)


@documented(SEASON.options)
def season(
    inputs: Source | Sequence[Source],
    trait: Names,
    *,
    by: Names = None,
    date: str | None = None,
    year: str | None = None,
    date_order: str | None = None,
    low: Names = None,
    high: Names = None,
    scale: Mapping[str, str] | Sequence[str] | None = None,
    check: bool = False,
    model: str | Model = "kernel",
    set: Mapping[str, Any] | Sequence[str] | None = None,
    batch_effects: str = "auto",
    outliers: str | None = None,
    adjust: str = "none",
    price_ratio: float | str | None = None,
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
    output, overwrite
        With ``output``, each fit is written as it finishes, and fits that are there already are kept if their
        data, options and method are the same. Replacing any needs ``overwrite``. Without ``output``, nothing is
        written until :meth:`SeasonResult.write`.
    **trial_options
        As in :func:`replant`.
    """
    inspect.signature(read_trial).bind(None, "", **trial_options)  # a misspelt keyword fails now, not in each fit
    chosen = make_model(model, set)
    options = fit_options(chosen, batch_effects, outliers, adjust, resolution, format, report)
    options["price_ratio"] = checked_price(price_ratio, bool(trial_options.get("dose")))
    processes = None if jobs is None else whole(jobs, "--jobs")
    order = date_order and one_of(date_order, DATE_ORDER.choices, "--date-order")
    sources = [inputs] if isinstance(inputs, str | os.PathLike | pd.DataFrame) else list(inputs)  # type: ignore[arg-type]
    progress.step(0.0, "Reading the trials")
    request = Request(
        trait=trait,
        by=by,
        date=date,
        year=year,
        date_order=order,
        low=low,
        high=high,
        scale=scale,
        trial_options=trial_options,
    )
    prepared = request.prepare(sources, _fit, options, bool(check))
    plan, splitter = prepared.plan, prepared.splitter
    asked = {name: describe(value) for name, value in trial_options.items()} | options
    asked |= {"trait": describe(trait), "by": splitter.by, "date": splitter.date, "check": bool(check)}
    asked |= {"year": prepared.places.year, "low": describe(low), "high": describe(high)}
    asked["scale"] = dict(scale) if isinstance(scale, Mapping) else describe(scale)

    home = None if output is None else SeasonFolder(as_path(output), overwrite, splitter.files, asked)
    had_tables = home is not None and home.earlier_fits() is not None
    if home:
        plan.resume(home)
    plan.run(processes, scheduler, home)
    with saying(batch_terms(asked.get("batch"))):
        result = _result(prepared, asked, home.path if home else None, file_names(sources))
    if home:
        # If the folder had no season, one that is there now is another run's.
        plan.require_home(home)
        result.write(home.path, overwrite=overwrite or had_tables)
    return result


def _result(prepared: Prepared, options: dict[str, Any], home: Path | None, files: list[str]) -> SeasonResult:
    """From a plan that has run."""
    plan, places, adjust = prepared.plan, prepared.places, options["adjust"]
    tables, across = season_tables(list(plan.entries.values()), places, adjust)
    fitted = [entry for entry in plan.entries.values() if not entry.outcome.error]
    names = plan.labels
    done = {names[entry.name]: entry.outcome.record for entry in fitted}
    of_fits = {label: record["summary"] for label, record in done.items()}
    figures = plain([series.summary for series in across.analyses])
    set_aside = wording.wrong_plots(of_fits)
    notes = [
        *set_aside,
        *across.notes,
        *prepared.warnings,
        *wording.fit_notes({label: record["notes"] for label, record in done.items()}),
        *wording.unreplicated_outlier_warnings(of_fits),
        *wording.deciding_warnings([label for label, record in done.items() if record["outliers_decide"]]),
        *wording.unplaced_warnings({places.place(e.keys).name: of_fits[names[e.name]] for e in fitted}),
        *series_wording.network_warnings(figures),
        *series_wording.unlinked_warnings(tables["tests"], tables["treatments"]),
        *(Note("fit_failed", fit=entry.title, cause=entry.outcome.error) for entry in plan.failed),
    ]
    said = told(notes)
    progress.warn(notice(sum(len(each["set_aside"]) for each in of_fits.values())), stored=False)
    summary: SeasonSummary = {
        **stamp("season"),
        "model": options["model"],
        "n_fits": len(plan.entries),
        "n_failed": len(plan.failed),
        "n_reused": plan.kept,
        "fits": [entry.name for entry in fitted],
        "across_sites": figures,
        **said,
        "options": options,
    }
    verdicts = [
        *answers_by_trial(of_fits),
        *series_wording.answer(across.analyses, adjust),
        *series_wording.treatment_answers(tables["tests"], tables["treatments"]),
    ]
    answers = with_doubts(verdicts, [*map(str, set_aside), *wording.left_out(across.notes)])
    return SeasonResult(
        **tables,
        summary=plain(summary),
        findings=[*answers, *wording.findings(tables["trials"], tables["correlations"], plan.kept, names)],
        _answers=len(answers),
        _analyses=across.analyses,
        _status=plan.status,
        _plan=plan,
        _files=files,
        _home=home,
        _inputs=tuple(prepared.splitter.files),
    )


def _fit(job: Job, folder: Path) -> dict[str, Any]:
    """Write one fit's results, and return what the season needs of them."""
    trial, fit = job.trial(), job.fit_options
    if not trial.geometry:
        fit = fit | {"model": "none", "set": {}, "resolution": None}
    with saying({"--lower-is-better": say("--low"), "--higher-is-better": say("--high")}):
        result = replace(replant(trial, **fit), _heading=trial_heading(trial, job.site, "../report.html"))
    result.write(folder)
    spec = result._spec
    record: dict[str, Any] = {"summary": result.summary, "batch_term": spec.batch_term}
    record["batches"] = result.batches.assign(corrected_mean=OwnScale(spec, result._fit).corrected_means).to_dict(
        "list"
    )
    record |= records.of_plots(trial, spec, result._fit, result._placed)
    record["tests"] = result.tests.to_dict("list")
    record["outliers_decide"] = result._outliers_decide
    record["treatments"] = records.of_treatments(spec, result.treatments, result.tests)
    with saying(result._terms):
        record["notes"] = [{"code": note.code, "topic": note.topic, "text": str(note)} for note in result._notes]
    if job.check and trial.geometry:
        try:
            verdict = check_trial(trial, **{key: fit[key] for key in ("outliers", "format", "report")})
            replace(verdict, _heading=trial_heading(trial, job.site, "../../report.html")).write(folder / "check")
            record["check"] = {key: verdict.summary[key] for key in ("stationary", "n_patches", "evidence")}
        except InputError as error:
            record["check"] = {"error": str(error)}
    return record
