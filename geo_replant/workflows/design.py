"""Planning a plot trial: from the list of entries to the field book."""

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import limits, progress, values
from geo_replant.catalog.planning import DESIGN
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.field_book import write_for_app, write_workbook
from geo_replant.outputs.layers import renaming_note
from geo_replant.outputs.styles import outline_style
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.planning.plan import Plan
from geo_replant.planning.request import Request
from geo_replant.reading import cells
from geo_replant.reading.join import free_name
from geo_replant.reading.roles import Role
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names, split_names
from geo_replant.reports.findings import plan as wording
from geo_replant.summaries import DesignSummary
from geo_replant.version import stamp
from geo_replant.workflows.design_entries import OURS, Entries
from geo_replant.workflows.design_field import Ground
from geo_replant.workflows.running import CLASH, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geo_replant.reports.pictures.plan import Printed

LETTERS = "BCDFGHJKLMNPQRSTVWXZ"  # of a plan's code; without vowels, it is never a word or a month
SEEDS, LEAST_DF = 2**32, 0.9


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DesignResult(Result):
    """``fieldbook`` has a row for each plot, in the order of sowing. ``plots`` is the same as a layer, or None."""

    _command = "design"
    summary: DesignSummary
    fieldbook: pd.DataFrame
    plots: gpd.GeoDataFrame | None
    _printed: "Printed"

    def plot(self) -> "Figure":
        """The map to print, of the first site."""
        return self._printed.sheets[0].figure()

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.6, "Writing the field book")
        stored, factors = {}, list(self.summary["factors"])
        if self.plots is not None:
            stored["plots.gpkg"] = self._store(self.plots, stage / "plots.gpkg")
            outline_style(stage / "plots.gpkg", self.plots, stored["plots.gpkg"].captions())
        write_csv(self.fieldbook, stage / "fieldbook.csv")
        write_for_app(self.fieldbook, self.plots, stage / "field_book_app.csv")
        write_workbook(self.fieldbook, factors, self._printed.cells, self.findings, stage / "fieldbook.xlsx")
        self._printed.write_map(stage / "map.pdf")
        self._printed.write_labels(stage / "labels.pdf", progress.ticker("Drawing the labels", 0.7, 1.0))
        self._store_summary(stage, stored)


@documented(DESIGN.options)
def design(
    entries: Source,
    *,
    batch: str | None = None,
    reps: float | None = None,
    rows: int | None = None,
    cols: int | None = None,
    plots: Source | None = None,
    block_size: int | None = None,
    checks: Names = None,
    check_plots: int | None = None,
    treatment: str | Sequence[str] | Mapping[str, Any] | None = None,
    whole_plots: str | None = None,
    sites: Names = None,
    cv: float | None = None,
    seed: int | None = None,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
) -> DesignResult:
    """Plan a trial. The kind of design follows from the numbers of plots, and from what is known of the field.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    from geo_replant.reports.pictures.plan import Printed

    progress.step(0.0, "Reading the entries")
    seed = secrets.randbelow(1_000_000) if seed is None else values.whole(seed, "--seed", 0)
    if seed >= SEEDS:
        raise InputError(f"{say('--seed')} must be below {SEEDS:,}. Give a smaller one.")
    cv = None if cv is None else _percent(cv)
    listed, ground = (
        Entries.read(entries, batch, checks, layer, encoding),
        Ground.read(rows, cols, plots, block_size, crs),
    )
    request = listed.request(reps, check_plots, treatment, whole_plots, ground.room, ground.block_size)
    places = _sites(sites, ground)
    _require_possible(request, ground, len(places))
    plan = Plan.of(request, ground.field, ground.block_size, len(places), seed, progress.ticker("Planning", 0.05, 0.6))
    _require_comparable(plan)

    book, renamed = _field_book(plan, listed, ground, places, seed)
    outlines = ground.shapes.original.array.take(book.index) if ground.shapes else None
    precision, least = plan.arrangement.precision, plan.detectable()
    summary: DesignSummary = {
        **stamp("design"),
        "kind": plan.kind,
        "seed": seed,
        "efficiency": round(precision.efficiency, 9),  # so that one which meets its bound does not pass it
        "bound": round(precision.bound, 9),
        "detectable": cv and least and cv * least,
        "cv": cv,
        "error_df": plan.error_df,
        "factors": {name: len(levels) for name, levels in request.factors.items()},
        "whole_plots": request.whole_plots,
        "checks": listed.checks,
        "sites": [name for name in places if name],
        "n_plots": request.n_plots,
        "n_spare": (ground.room or request.n_plots) - request.n_plots,
        **told([]),
    }
    summary = plain(summary)
    answer = wording.answer(summary, plan)
    printed = Printed(
        book, summary, answer, ground.shapes, ground.field.sides if ground.shapes and ground.field else (1, 2)
    )
    notes = [*listed.notes, *ground.notes, *renamed, *wording.notes(plan), *printed.warnings]
    summary.update(told(notes))
    return DesignResult(
        summary=summary,
        findings=[*answer, *wording.details(summary, plan)],
        fieldbook=book.reset_index(drop=True),
        plots=None if outlines is None else gpd.GeoDataFrame(book.reset_index(drop=True), geometry=outlines),
        _printed=printed,
        _answers=len(answer),
        _inputs=(*listed.table.files, *(ground.table.files if ground.table else ())),
    )


def _percent(cv: Any) -> float:
    if not 1 <= (percent := values.positive(cv, "--cv")) <= 200:
        raise InputError(f"{say('--cv')} is in percent, from 1 to 200. For a tenth of the mean, give 10.")
    return percent


def _sites(sites: Names, ground: Ground) -> list[str]:
    """One without a name, if none is given."""
    names = split_names(sites)
    if len(set(map(cells.lookalike, names))) < len(names):
        raise InputError(f"{say('--sites')} names a site twice: {listing(names)}. Give each a name of its own.")
    if len(names) > 1 and ground.table:
        raise InputError(
            f"{ground.table.name} is one field, and {say('--sites')} names {len(names)}. Plan each site on its own "
            f"plots, or give {say('--rows')} and {say('--cols')} for them all."
        )
    return names or [""]


def _require_possible(request: Request, ground: Ground, sites: int) -> None:
    needed, fewer = request.n_plots, f"Give fewer entries, levels or {say('--reps')}"
    limits.require_at_most(limits.PLANNED_PLOTS, needed, "plots at one site", f"{fewer}.")
    every = sites * max(needed, ground.room or 0)
    limits.require_at_most(limits.PLANNED_AT_ALL_SITES, every, "plots at all sites", "Plan some sites at a time.")
    if len(request.combinations) * len(request.whole_levels) < 2:
        raise InputError(f"One entry cannot be compared with anything. Add entries, or a {say('--treatment')}.")
    if request.plots.max() < 2 and not request.n_extra:
        raise InputError(
            f"With one plot of every entry, nothing tells the entries from their ground. Give {say('--reps')} 2, or "
            f"1.25 to repeat a quarter of them. Or name checks with {say('--checks')}, which get several plots."
        )
    if ground.room is not None and ground.room < needed:
        raise InputError(
            f"The field has {count(ground.room, 'plot')}, and the trial needs {needed:,}. {fewer}, or a larger field."
            + ("" if ground.table else f" {say('--rows')} and {say('--cols')} are those of the whole field.")
        )


def _require_comparable(plan: Plan) -> None:
    if not plan.arrangement.precision.is_connected or plan.error_df < LEAST_DF:
        raise InputError(
            "In this design some entries could not be compared with the others, because too few entries are repeated "
            f"to link its blocks and to show its error. Give more {say('--reps')}, more {say('--check-plots')}, or a "
            f"larger {say('--block-size')}."
        )


def _field_book(
    plan: Plan, entries: Entries, ground: Ground, sites: list[str], seed: int
) -> tuple[pd.DataFrame, list[Note]]:
    """Its index is each plot's place in the field. The ids begin with a code for the plan, as an app holds many."""
    books = [plan.book(number).assign(site=site or None) for number, site in enumerate(sites)]
    book = pd.concat([own.sort_values("sow_order") for own in books])
    digest = hashlib.sha256(f"{seed} {book.to_json(orient='values')}".encode()).digest()
    code, digits = "".join(LETTERS[byte % len(LETTERS)] for byte in digest[:4]), max(len(str(len(books[0]))), 3)
    numbers = np.repeat(np.arange(len(sites)) + 1, len(books[0])) * 10**digits + book["sow_order"]
    book.insert(0, "site", book.pop("site"))
    book.insert(0, "plot_id", [f"{code}-{number}" for number in numbers])

    described = entries.described.set_axis(entries.names).convert_dtypes().reindex(book[entries.batch])
    if ground.ids is not None:
        described[free_name("layer_id", list(described.columns))] = ground.ids[book.index]
    if not entries.marks_its_checks:
        marks = book[entries.batch].map(dict.fromkeys(entries.checks, "yes")).array
        book.insert(len(book.columns) - 2, free_name("check", list(book.columns)), marks)
    renamed, taken = dict[str, str](), [*OURS, *book.columns]
    for name, column in described.items():
        # Last year's yield must not pass for this year's.
        is_taken = name.casefold() in map(str.casefold, taken) or Role.YIELD.fits(name)
        taken.append(free_name(f"{name}_in_list", taken) if is_taken else name)
        renamed |= {name: taken[-1]} if is_taken else {}
        book.insert(len(book.columns) - 2, taken[-1], column.array)
    return book, renaming_note(renamed, CLASH)
