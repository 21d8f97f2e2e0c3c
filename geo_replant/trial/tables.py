"""A trial's tables, however they are arranged, as one row for each plot."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_replant.errors import InputError, listing, say, tool
from geo_replant.notes import Note, raise_objections
from geo_replant.options import options_of
from geo_replant.reading.amounts import Amounts, SeasonStart
from geo_replant.reading.dates import one_date
from geo_replant.reading.earlier import with_earlier_notes
from geo_replant.reading.fieldmap import locate, read_map
from geo_replant.reading.gathering import Gatherer, Long
from geo_replant.reading.ids import id_columns, id_text, plain_ids, split_id
from geo_replant.reading.join import free_name, join_columns, join_fieldbook
from geo_replant.reading.plots import holds_samples, plot_numbers
from geo_replant.reading.repeats import names_a_trial, require_unique
from geo_replant.reading.roles import line_columns
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect, Table, missing_column, split_names
from geo_replant.reading.where import Condition, chosen, conditions
from geo_replant.reading.wide import stacked
from geo_replant.trial.columns import Columns
from geo_replant.trial.measured import Measured
from geo_replant.trial.options import Files, TrialOptions
from geo_replant.values import one_of


def names_in(options: TrialOptions) -> list[str]:
    """Everything in the options that may be the name of a column."""
    kinds = options_of(TrialOptions)
    given = [getattr(options, name) for name, option in kinds.items() if option.kind in ("column", "columns", "key")]
    lists = [value if isinstance(value, list | tuple) else [value] for value in [options.trait, options.long, *given]]
    texts = [name for names in lists for name in names if isinstance(name, str) and name]
    parts = [part for text in texts for part in split_names(text.replace("=", ",").replace(":", ","))]
    parts += split_names(re.sub(r"[-+*/^()]", ",", str(options.trait).partition("=")[2]))  # of a formula
    return list(dict.fromkeys([*texts, *parts]))


def date_order(order: str | None) -> str | None:
    return order and one_of(order, options_of(Files)["date_order"].choices, "--date-order")


def read_tables(options: TrialOptions) -> Columns:
    """The plots, with their ids and their field book."""
    dialect, id = Dialect.of(options.encoding, options.decimal, options.na_values), id_text(options.id)
    order, named = date_order(options.date_order), names_in(options)
    asked = conditions(options.where, order)
    tables = [read_source(options.plots, "the plots", dialect, options.layer, named=named)]
    if options.wide:
        tables[0], block = stacked(tables[0], options.wide, options.trait)
    if options.fieldbook is not None:
        sheet = options.fieldbook_layer
        tables.append(
            read_source(options.fieldbook, "the field book", tables[0].dialect, sheet, "--fieldbook-layer", named)
        )
        join_columns(tables[0], tables[1], id)
    tables = list(map(with_earlier_notes, tables))
    start = options.start
    start = start if start is None or isinstance(start, SeasonStart) else one_date(start, "--start")
    amounts = Amounts(start, order, bool(options.as_given))
    warnings = [warning for table in tables for warning in table.warnings]
    if len(tables) > 1:
        warnings += _assumed_numbers(tables[0], tables[1], str(id), options.as_given)
    asked = [each.verified(tables) if any(t.find(each.column) for t in tables) else each for each in asked]
    if options.long is None and options.ridges is None and (long := Long.found(tables, options.trait)):
        options = replace(options, long=[long.names, long.values])
        warnings.append(long.note)
    if _are_samples(tables, options):
        options = replace(options, subsamples=True)
        warnings.append(Note("samples_averaged"))
    tables, gatherer = _gathered(tables, options, asked, amounts, warnings)

    plots, kept = tables[0], chosen(tables[0], asked) if asked else None
    columns = Columns(plots, warnings=warnings, amounts=amounts, hidden=gatherer.varying, samples=gatherer.samples)
    columns.stacked_blocks = block if options.wide else None
    if id:
        columns.read_as_labels += id_columns(plots, split_id(id)[0])
        columns.ids = require_unique(plots, columns.read_as_labels, kept)
    else:
        columns.ids = plain_ids(plots)
    if len(tables) > 1:
        joined = join_fieldbook(plots, _chosen_rows(tables[1], split_id(str(id))[1], asked), id, kept)
        columns.book = joined.book
        columns.warnings += joined.warnings
    if asked:
        _choose(columns, asked)
    return columns


def _assumed_numbers(plots: Table, book: Table, id: str, as_given: bool) -> list[Note]:
    """An objection, if the book is joined by numbers that ``grid`` gave without knowing the user's."""
    is_assumed = any(note.code == "numbering_assumed" for note in plots.warnings)
    if not is_assumed or id_columns(plots, split_id(id)[0]) != ["plot_id"]:
        return []
    notes = [Note("book_on_assumed_numbers", plots=plots.name, book=book.name, numbering=say("--numbering", "grid"))]
    raise_objections(notes, as_given)
    return notes


def _are_samples(tables: list[Table], options: TrialOptions) -> bool:
    """Whether the rows at one place are plainly plants or samples of one plot, although the user has not said so."""
    if options.subsamples or options.as_given or options.long or options.wide or len(tables) > 1:
        return False
    given = split_names(options.batch) + split_names(options.treatment) + split_names(options.dose)
    blocks = split_names(options.fixed) + split_names(options.random) + split_names(id_text(options.id))
    columns = [part for name in given + blocks for part in (name, *name.split(":"))] if given else []
    return holds_samples(tables[0], (options.row, options.col, options.x, options.y), columns)


def _gathered(
    tables: list[Table], options: TrialOptions, asked: list[Condition], amounts: Amounts, warnings: list[Note]
) -> tuple[list[Table], Gatherer]:
    """The tables with one row for each plot, and what was seen in gathering them."""
    long, id = Long.of(options.long), id_text(options.id)
    if long and not any(map(long.is_in, tables)):
        absent = next((name for name in (long.names, long.values) if not any(t.find(name) for t in tables)), None)
        raise InputError(
            missing_column(absent, "--long", tables)
            if absent
            else f"Both {say('--long')} columns must be in one table."
        )
    if not (long or options.subsamples):
        return tables, Gatherer(None, False, [], [], amounts)
    covariates = [name for item in np.atleast_1d(options.covariate or []) for name in (item, *split_names(item))]
    names = [name for table in tables for name in (long.traits(table) if long and long.is_in(table) else [])]
    names += [name for table in tables for name in table.columns]
    of_trait = Measured.of(options.trait, names).columns if options.ridges is None else [""]
    measured = [*of_trait, *covariates, *(str(name) for name in (options.of, options.weight) if name)]
    coordinates = (
        [options.x or "x", options.y or "y"] if options.x or not (options.row or options.fieldmap is not None) else []
    )
    gatherer, result = Gatherer(long, bool(options.subsamples), measured, coordinates, amounts), []
    for table, own in zip(tables, split_id(id) if id else [None]):
        is_long = bool(long and long.is_in(table))
        if is_long or options.subsamples:
            within = table.labels(long.columns(table)[0]) if long and is_long and not options.subsamples else None
            plot = plot_numbers(table, own, (options.row, options.col, options.x, options.y), within)
            if plot is None:
                raise InputError(
                    f"Name the column that identifies a plot with {say('--id')}. {table.name} has: "
                    f"{listing(table.columns)}."
                )
            if is_long or plot.max() + 1 < len(plot):
                table = gatherer.gather(table, plot, chosen(table, asked))
        result.append(table)
    if all(after is before for after, before in zip(result, tables)):
        warnings.append(Note("subsamples_unused"))
    _require_constant(result, gatherer.varying, options)
    if lost := [name for name in gatherer.varying if not long or name.casefold() != long.names.casefold()]:
        warnings.append(Note("columns_within_plots", columns=lost))
    warnings += gatherer.warnings
    return result, gatherer


def _require_constant(tables: list[Table], varying: list[str], options: TrialOptions) -> None:
    names = names_in(replace(options, long=None))
    needed = {column for table in tables for name in names if (column := table.find(name))}
    if not tables[0].is_layer and not options.x and options.fieldmap is None:
        needed |= {column for kind in line_columns(tables[0].columns)[:2] for column in kind[:1]}
    if differing := [name for name in varying if name in needed]:
        raise InputError(
            f"The rows of one plot differ in {listing(map(repr, differing))}. Correct that; or, if they are different "
            f"plots, give {say('--id')} all the columns that identify one, as in {say('--id')} rep,plot. For several "
            f"sites, use {tool('season')} with {say('--by')}."
        )


def _chosen_rows(book: Table, id: str, asked: list[Condition]) -> Table:
    """Where a plot has several rows in the field book, as for several dates, --where chooses among them."""
    if (kept := chosen(book, asked)).all():
        return book
    first = np.argsort(~kept, kind="stable")
    spare = first[pd.Series(plot_numbers(book, id, (), None)).iloc[first].duplicated().to_numpy() & ~kept[first]]
    return book.rows(np.setdiff1d(np.arange(len(kept)), spare))


def _choose(columns: Columns, asked: list[Condition]) -> None:
    wanted, same_trial_mask = np.ones((2, len(columns.plots.frame)), bool)
    for condition in asked:
        condition.verified(columns.tables)
        table, column = columns.locate(condition.column, "--where")
        wanted &= (holds := condition.holds(table.labels(column)))
        same_trial_mask &= holds | (not names_a_trial(table, column))
    said = " and ".join(f"{say('--where')} {condition}" for condition in asked)
    if not wanted.any():
        raise InputError(
            f"No plot is left by {said}. To allow several values, list them in one: {say('--where')} site=A,B."
        )
    columns.wanted, columns.same_trial_mask = wanted, same_trial_mask


def with_map(columns: Columns, options: TrialOptions) -> TrialOptions:
    """Add the rows and columns of the field map to the plots. The options that are returned name them."""
    if options.fieldmap is None:
        if options.fieldmap_layer:
            raise InputError(f"{say('--fieldmap-layer')} names a sheet of the field map. Give {say('--fieldmap')} too.")
        return options
    if options.row or options.col:
        raise InputError(
            f"{say('--fieldmap')} gives the rows and columns. Leave out either it, or {say('--row')} and "
            f"{say('--col')}."
        )
    if columns.ids is None:
        raise InputError(f"{say('--fieldmap')} needs {say('--id')}: the column with the ids that the map shows.")
    sheet = read_map(options.fieldmap, columns.plots.dialect, options.fieldmap_layer, columns.ids)
    mapped, taken = locate(sheet, columns.ids), [name for table in columns.tables for name in table.columns]
    lines = {free_name(name, taken): pd.array(at, "Int64") for name, at in (("row", mapped.row), ("col", mapped.col))}
    columns.plots = columns.plots.assign(lines)
    columns.others.append(sheet)
    columns.warnings += mapped.warnings
    row, col = lines
    return replace(options, row=row, col=col)
