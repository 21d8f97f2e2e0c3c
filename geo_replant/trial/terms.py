"""Reading the design: batches, groups, checks, treatments, and extra factors and covariates."""

from dataclasses import dataclass, field

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.ids import match_ids, names_among
from geo_replant.reading.roles import names_blocks
from geo_replant.reading.spellings import in_one_spelling
from geo_replant.reading.table import Names
from geo_replant.trial.blanks import require_no_ditto, with_controls
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.doses import Dose, applied_rate_warnings, read_dose
from geo_replant.trial.grades import grades
from geo_replant.trial.options import Terms

MOST_LEVELS = 0.8  # for each plot: with more, a column names the plots or measures them. By judgement
MOST_EMPTY, EMPTY = 0.5, "(empty)"  # a column with more gaps holds remarks; by judgement
Named = dict[str, list[str]]  # the columns that each option names


def named_columns(columns: Columns, terms: Terms) -> Named:
    return {
        "--batch": [part for name in columns.split(terms.batch) for part in columns.parts(name)],
        "--group": [terms.group] if terms.group else [],
        "--treatment": columns.split(terms.treatment),
        "--dose": [terms.dose] if terms.dose else [],
        "--fixed": columns.split(terms.fixed),
        "--random": columns.split(terms.random or (None if terms.fixed else columns.stacked_blocks)),
        "--covariate": columns.split(terms.covariate),
    }


@dataclass(frozen=True)
class Factors:
    named: Named
    batch: Factor | None
    batch_parts: dict[str, Factor]  # where several columns name the batch, those that play no other part
    group: Factor | None
    treatments: dict[str, Factor]
    fixed: dict[str, Factor]
    random: dict[str, Factor]
    covariates: dict[str, Array]
    dose: Dose | None
    is_group_given: bool = False  # also as "none"
    checks: list[str] = field(default_factory=list)
    lines: dict[str, Array] = field(default_factory=dict)  # the "row" and the "col", unless they are to get no effects

    @classmethod
    def read(cls, columns: Columns, named: Named) -> "Factors":
        def terms(option: str) -> dict[str, Factor]:
            return {name: columns.factor(columns.parts(name), option) for name in named[option]}

        def blocks(option: str) -> dict[str, Factor]:
            found = terms(option)
            columns.warnings += [
                Note("empty_factor", column=name, option=option) for name, factor in found.items() if not factor.names
            ]
            return {name: factor for name, factor in found.items() if factor.names}

        for option, names in named.items():
            for part in (part for name in names for part in columns.parts(name) if option != "--covariate"):
                table, column = columns.locate(part, option)
                require_no_ditto(part, table.labels(column))
        batch = columns.factor(named["--batch"], "--batch") if named["--batch"] else None
        planted = batch.codes >= 0 if batch else np.ones(len(columns.plots.frame), bool)
        planted &= True if columns.wanted is None else columns.wanted
        treatments, dose = with_controls(terms("--treatment"), planted, columns), None
        for name, own in treatments.items():
            columns.warnings += applied_rate_warnings(name, own)
        treatments = {name: _by_amount(columns, name, own) for name, own in treatments.items()}
        for name in named["--dose"]:
            amounts = columns.numbers(name, "--dose")
            dose, treatments[name] = read_dose(
                name, amounts if columns.wanted is None else np.where(columns.wanted, amounts, np.nan)
            )
        others = {name.casefold() for option, names in named.items() if option != "--batch" for name in names}
        parts = [name for name in named["--batch"] if len(named["--batch"]) > 1 and name.casefold() not in others]
        return cls(
            named,
            batch,
            {name: Factor.of(columns.labels(name, "--batch")) for name in parts},
            columns.factor(named["--group"], "--group") if named["--group"] else None,
            treatments,
            blocks("--fixed"),
            blocks("--random"),
            {name: columns.measured(name, "--covariate") for name in named["--covariate"]},
            dose,
        )

    @property
    def batch_term(self) -> str:
        return ":".join(self.named["--batch"])

    def gaps(self) -> dict[str, Array]:
        """The plots that lack each term."""
        factors = {",".join(self.named["--batch"]): self.batch, ",".join(self.named["--group"]): self.group}
        factors |= {**self.treatments, **self.fixed, **self.random}
        gaps = {name: factor.codes < 0 for name, factor in factors.items() if factor}
        return gaps | {name: np.isnan(values) for name, values in self.covariates.items()}

    def require_fittable(self, usable: Array) -> None:
        if self.batch:
            limits.require_at_most(
                limits.BATCHES, len(self.batch.names), "batches", f"Check the {say('--batch')} column."
            )
            if self.group:
                _require_nested(self.batch, self.group, usable, self.named["--group"][0], self.named["--batch"])


def label_columns(columns: Columns, skipped: list[str], usable: Array) -> dict[str, Factor]:
    """The columns whose few values could be names or numbers of something. Empty cells are one more level."""
    found, taken = {}, {name.casefold() for name in (*skipped, *columns.hidden)}
    for table, name in ((each, name) for each in columns.tables for name in each.columns):
        values = table.frame[name]
        if name.casefold() in taken or (values.dtype.kind == "f" and (values.dropna() % 1).any()):
            continue
        labels = table.labels(name)
        if not 1 < len(distinct := set(labels[usable])) <= MOST_LEVELS * usable.sum():
            continue
        if names_blocks(name) and not columns.amounts.as_given:
            require_no_ditto(name, labels)
        if np.mean(labels[usable] == "") <= MOST_EMPTY and len(distinct - {""}) > 1:
            found[name] = Factor.of(np.where(labels == "", EMPTY, in_one_spelling(labels, name)[0]))
    return found


def _by_amount(columns: Columns, name: str, treatment: Factor) -> Factor:
    """Doses in their order: as names, 0.5 would come before 0.25, and high before low."""
    codes, plot_of_each = np.unique(treatment.codes, return_index=True)
    for part in reversed(columns.parts(name)):
        labels = columns.labels(part, "--treatment")[plot_of_each[codes >= 0]]
        own = Factor.of(np.array(["0" if label.casefold() in ("", "none") else label for label in labels], object))
        amounts = np.array(
            [cells.number(cells.without_unit(label)[0].replace(",", "."), ".") for label in own.labels], float
        )
        amounts = grades(list(own.labels)) if np.isnan(amounts).any() else amounts
        treatment = treatment.sorted_by(own.codes if np.isnan(amounts).any() else amounts)
        codes, plot_of_each = np.unique(treatment.codes, return_index=True)
    return treatment


def require_separate(trait: str, terms: Named) -> None:
    """A column can play one part only, except as one of several that name the batches, or as their group."""
    parts = {trait.casefold(): "--trait"}
    for option, names in terms.items():
        for name in names:
            before = parts.get(name.casefold())
            if before and not (
                before == "--batch"
                and option not in (before, "--treatment", "--dose")
                and (option == "--group" or len(terms[before]) > 1)
            ):
                raise InputError(f"Column '{name}' is given to both {before} and {say(option)}. Keep one of them.")
            parts[name.casefold()] = option


def _require_nested(batches: Factor, groups: Factor, usable: Array, group: str, batch_columns: list[str]) -> None:
    pairs = np.unique(np.column_stack([batches.codes, groups.codes])[usable], axis=0)
    if split := [batches.names[code] for code in np.flatnonzero(np.bincount(pairs[:, 0]) > 1)]:
        raise InputError(
            f"A batch belongs to one group, but these are in several of '{group}': {listing(split)}. If they are "
            f"different batches with one name, use {say('--batch')} {','.join([group, *batch_columns])}. If they are "
            f"the same batch, use {say('--fixed')} {group} in place of {say('--group')}."
        )


def find_checks(checks: Names, batches: Factor | None) -> list[str]:
    wanted = names_among(checks, batches.names if batches else [])
    if not wanted:
        return []
    if batches is None:
        raise InputError(f"{say('--checks')} names batches, so it needs {say('--batch')}.")
    found = match_ids(np.array(wanted, object), np.array(batches.names, object))
    if (found < 0).any():
        sizes = np.bincount(batches.codes[batches.codes >= 0])
        commonest = [batches.names[code] for code in np.argsort(-sizes, kind="stable")[:8]]
        raise InputError(
            f"These {say('--checks')} are not batches of the trial: "
            f"{listing(n for n, at in zip(wanted, found) if at < 0)}. The batches with most plots are: "
            f"{listing(commonest)}."
        )
    return [batches.names[code] for code in found]
