"""From the results of a season or a trial to the list of batches to advance."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog import trials
from geo_replant.catalog.selection import SELECT
from geo_replant.errors import InputError, saying
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.join import free_name
from geo_replant.reading.source import PathLike, as_path
from geo_replant.reports.findings import selection as wording
from geo_replant.reports.heading import Heading
from geo_replant.reports.words import batch_terms
from geo_replant.selection import stored
from geo_replant.selection.candidates import Candidates
from geo_replant.selection.choosing import OUR_COLUMNS, Choice
from geo_replant.selection.describing import describing_columns
from geo_replant.selection.rules import Rules, read_limits, read_top, read_weights
from geo_replant.summaries import SelectSummary
from geo_replant.trial.options import Terms
from geo_replant.values import whole
from geo_replant.version import stamp
from geo_replant.workflows.running import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SelectResult(Result):
    """``selection`` is selection.csv."""

    _command = "select"
    summary: SelectSummary
    selection: pd.DataFrame
    _choice: Choice

    def _write(self, stage: Path, name: str) -> None:
        write_csv(self.selection, stage / "selection.csv")
        findings = self._store_summary(stage, {})
        if not self.summary["options"]["report"]:
            return
        from geo_replant.reports.pages.selection import write_report
        from geo_replant.reports.workbook import write_results

        progress.step(0.8, "Drawing the report")
        every, correlations = self.selection.drop(columns="is_check"), self._choice.correlations()
        listed = every[(self.selection["selected"] | self.selection["is_check"]) == 1].drop(columns="selected")
        gains = pd.DataFrame(self.summary["gains"]).dropna(axis=1, how="all")
        tables = {"the list": listed if listed["reason"].any() else listed.drop(columns="reason"), "all batches": every}
        tables["gains"] = gains
        heading = Heading("Selection" + (f" from {folder}" if (folder := self.summary["options"]["folder"]) else ""))
        if len(correlations) > 1:
            tables["correlations"] = correlations.reset_index(names=free_name("trait", list(correlations)))
        write_report(stage / "report.html", self._choice, tables, correlations, findings, heading)
        write_results(stage / "results.xlsx", heading.title, findings, tables)


@documented(SELECT.options)
def select(
    folder: PathLike | Result,
    *,
    weights: str | Mapping[str, float] | Sequence[str] | None = None,
    limit: str | Sequence[str] | None = None,
    top: int | str = "10%",
    min_sites: int | None = None,
    since: int | str | None = None,
    report: bool = True,
) -> SelectResult:
    """Choose the batches to advance, by an index of several traits. Nothing is fitted again.

    Raises
    ------
    InputError
        With the cause and the remedy, also if the limits leave no batch.
    """
    progress.step(0.0, "Reading the results")
    source = _Source.of(folder)
    candidates = Candidates.of(source.summary, source.batches, source.means, since)
    rules = Rules(
        read_weights(weights, candidates),
        read_limits(limit, candidates),
        read_top(top, int(candidates.is_candidate.sum())),
        0 if min_sites is None else whole(min_sites, "--min-sites"),
    )
    options = {"top": top, "min_sites": min_sites, "since": since, "report": bool(report)}
    with saying(batch_terms(source.summary["options"].get("batch"))):
        return _result(source, Choice.of(candidates, rules), options)


def _result(source: "_Source", choice: Choice, options: dict[str, Any]) -> SelectResult:
    candidates, rules = choice.candidates, choice.rules
    if not choice.selected.any():
        raise InputError(wording.nobody(choice))
    chances, gains = choice.chances(), plain(choice.gains())
    described, notes = source.describe(candidates)
    table = _table(choice, chances, described)
    warnings = [
        *wording.inherited_warnings(source.summary),
        *wording.warnings(choice, gains, choice.correlations()),
        *notes,
    ]
    summary: SelectSummary = {
        **stamp("select"),
        "n_batches": len(table),
        "n_selected": int(choice.selected.sum()),
        "selected": list(table["batch"][table["selected"] == 1]),
        "checks": list(candidates.names[candidates.is_check]),
        "gains": gains,
        **told(warnings),
        "options": {
            "folder": source.home and source.home.resolve().name,
            "batch": source.summary["options"].get("batch"),
            "weights": {trait.name: weight for trait, weight in rules.weights},
            "limit": [each.text for each in rules.limits],
            **options,
        },
    }
    answers = wording.answer(choice, chances, gains)
    return SelectResult(
        selection=table,
        summary=plain(summary),
        findings=[*answers, *wording.details(choice, gains)],
        _answers=len(answers),
        _choice=choice,
        _inputs=(source.home / "summary.json",) if source.home else (),
    )


@dataclass(frozen=True)
class _Source:
    """The analysis to select from."""

    summary: Mapping[str, Any]
    batches: pd.DataFrame
    means: pd.DataFrame | None
    plots: Callable[[], pd.DataFrame]
    home: Path | None

    @classmethod
    def of(cls, given: Any) -> "_Source":
        if isinstance(given, Result):
            return cls._of_result(given)
        if isinstance(given, pd.DataFrame):
            raise InputError("select takes the whole result of season or replant, or its folder, and not a table.")
        summary = stored.read_summary(folder := as_path(given))
        if summary["command"] == "season":
            batches, means = stored.read_names(folder), stored.read_means(folder)
        else:
            batches, means = stored.read_table(folder / "batches.csv", ("batch", "blue")), None
        return cls(summary, batches, means, lambda: stored.read_plots(folder, summary), folder)

    @classmethod
    def _of_result(cls, result: Any) -> "_Source":
        if result._command == "replant":
            return cls(result.summary, result.batches, None, lambda: result.plots, None)
        if result._command != "season":
            raise InputError(f"select takes a result of season or replant, and this is one of {result._command}.")

        def plots() -> pd.DataFrame:
            with tempfile.TemporaryDirectory() as scratch:
                return stored.read_plots(result._fits_in(Path(scratch)), result.summary)

        return cls(result.summary, result.batches, result.means, plots, result._home)

    def describe(self, candidates: Candidates) -> tuple[pd.DataFrame, list[Note]]:
        """The columns that describe the batches, and warnings."""
        options = self.summary["options"]
        if self.means is None:
            group, traits = self.summary["group"], [self.summary["trait"]]
        else:  # a season's options are those that were given
            group, traits = options.get("group"), list(self.means["trait"].unique())
        terms = Terms(batch=options["batch"], group=group)
        try:
            return describing_columns(self.plots(), terms, candidates.names, [*trials.OUR_COLUMNS, *traits]), []
        except InputError as error:
            return pd.DataFrame(), [Note("descriptions_lacking", cause=error)]


def _table(choice: Choice, chances: Array, described: pd.DataFrame) -> pd.DataFrame:
    """The chosen first, then the checks, the other candidates and the rest, each by the index."""
    candidates = choice.candidates
    columns: dict[str, Any] = {"batch": candidates.names, "index": choice.index}
    columns |= {"rank": pd.array(choice.rank, "Int64"), "selected": choice.selected.astype(int), "chance": chances}
    columns |= {"reason": wording.reasons(choice)}
    traits = {trait.name: trait.value for trait in (*choice.rules.traits, *candidates.traits)}
    for name, values in (*traits.items(), *described.items()):
        columns[free_name(str(name), [*OUR_COLUMNS, *columns])] = values
    columns |= {"n_sites": choice.rules.main.n_sites} if candidates.is_series else {}
    order = np.lexsort(
        (choice.rank, -choice.index.round(9), candidates.is_dropped, ~candidates.is_check, ~choice.selected)
    )
    return pd.DataFrame(columns | {"is_check": candidates.is_check.astype(int)}).iloc[order].reset_index(drop=True)
