"""How a table's columns divide the plots: which lie inside which, and which are crossed by design.

A column that a person planned is far more regular than chance would make it. The tests here ask for that, so that a
measurement or a note is not taken for a part of the design.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.roles import Role, line_columns
from geo_replant.trial.columns import Factor
from geo_replant.trial.runs import Neighbours, crossed, divide_alike, is_nested, levels_in
from geo_replant.trial.trial import Trial

# All by judgement. benchmarks/designs.py measures the tests that follow from them.
REGULAR = 1 / 3  # of the scatter that chance would give to the counts, at most
EVEN = 1 / 6  # the same, for the sizes of blocks
REGULAR_BY_CHANCE = 0.002  # the probability of counts as regular, at most
BY_CHANCE = 0.02  # the same, for an effect as large
NESTED_BY_CHANCE = 1e-4  # the same, for lying within the levels of another column
UNLIKELY_IF_WHOLE = 0.05  # the same, for each level to be in one piece in each block
SEVERAL = 1.5  # measured plots in the mean level, for it to be a unit of its own
SLIPS = 1.05  # a unit with one mistyped row makes two, so there may be this many times more than the column numbers
Terms = dict[str, Factor]  # by their columns, as A:B


@dataclass(frozen=True)
class Structure:
    """Codes have an entry for each plot of the trial. Only the usable plots count."""

    spec: ModelSpec
    columns: Terms  # those that could divide the plots, and are not under study
    studied: Terms  # the batch, the columns of its name, and the treatments
    near: Neighbours | None  # if the plots have positions

    @classmethod
    def of(cls, trial: Trial, spec: ModelSpec) -> "Structure":
        studied = trial.factors.batch_parts | spec.studied
        taken = {name.casefold() for term in (*spec.studied, *spec.covariates) for name in (term, *term.split(":"))}
        if spec.group_term:  # a group may be an experiment, which has replicates of its own
            taken.discard(spec.group_term.casefold())
        columns = {name: f for name, f in trial.label_columns.items() if name.casefold() not in taken}
        if len(lines := [names[0] for names in line_columns(columns) if names]) > 1:  # which did not place the plots
            columns |= combined({name: columns[name] for name in lines[:2]})
        structure = Structure(spec, columns, studied, trial.geometry.neighbours if trial.geometry else None)
        return Structure(
            spec, structure.varying(columns) if studied else {}, structure.varying(studied), structure.near
        )

    @property
    def given(self) -> Terms:
        """The terms that are corrected for so far."""
        return self.spec.fixed | self.spec.random

    @property
    def batches(self) -> Array:
        """Of each usable plot. Without batches, the treatments stand in."""
        return (self.spec.batch.codes if self.spec.batch else self.spec.cells)[self.spec.usable]

    def varying(self, terms: Terms) -> Terms:
        return {name: factor for name, factor in terms.items() if self.levels(factor.codes) > 1}

    def called(self, *roles: Role) -> Terms:
        return {name: factor for name, factor in self.columns.items() if any(role.fits(name) for role in roles)}

    def levels(self, *codes: Array) -> int:
        """The number of their combinations."""
        return levels_in(crossed(*(each[self.spec.usable] for each in codes)))

    def plots_in_each(self, *codes: Array) -> float:
        return self.spec.usable.sum() / max(self.levels(*codes), 1)

    def lies_within(self, inner: Array, outer: Array) -> bool:
        return is_nested(inner[self.spec.usable], outer[self.spec.usable])

    def is_same(self, one: Array, other: Array) -> bool:
        return divide_alike(one[self.spec.usable], other[self.spec.usable])

    def term_for(self, codes: Array) -> str | None:
        """The given term that divides the plots in just this way."""
        return next((name for name, factor in self.given.items() if self.is_same(factor.codes, codes)), None)

    def is_constant_in(self, factor: Array, units: Array) -> bool:
        """Whether each unit has one level of the factor, but for a few slips, and not just by chance."""
        shares = np.bincount(factor[self.spec.usable]) / self.spec.usable.sum()
        chance = np.sum(shares**2) ** (self.spec.usable.sum() - self.levels(units, factor))
        return bool(self.levels(units, factor) <= SLIPS * self.levels(units) and chance < NESTED_BY_CHANCE)

    def is_crossed_evenly(self, codes: Array) -> bool:
        """Whether each level holds its share of every batch and treatment, as a replicate does."""
        cells, rows = self.spec.cells, self.spec.usable
        rows = rows & (np.bincount(cells[rows], minlength=cells.max() + 1)[cells] > 1)  # one plot cannot be shared out
        cell, level = crossed(cells[rows]), crossed(codes[rows])
        if not len(cell):
            return False
        pairs = np.unique(cell * (level.max() + 1) + level, return_inverse=True)[1]
        expected = np.bincount(cell)[cell] * np.bincount(level)[level] / len(cell)
        chi_square = np.sum(np.bincount(pairs)[pairs] / expected) - len(cell)
        return _is_regular(chi_square, cell.max() * level.max())

    def is_crossing(self, codes: Array) -> Array:
        """For each usable plot, whether its batch also stands in another level."""
        batch = self.batches
        first = np.unique(crossed(batch, codes[self.spec.usable]), return_index=True)[1]
        return np.bincount(batch[first])[batch] > 1

    def has_own_batches(self, codes: Array) -> bool:
        """Whether most plots have a batch that no other level has. The rest are then checks."""
        return bool(self.is_crossing(codes).mean() < 1 / 2)

    def holds_each_once(self, *codes: Array) -> bool:
        return self.plots_in_each(self.spec.cells, *codes) < SEVERAL

    def has_even_sizes(self, codes: Array, outer: Array) -> bool:
        """Within the levels of ``outer``, and counting the plots that were sown and not measured."""
        sizes = np.bincount(crossed(codes[self.spec.cells >= 0]))
        chi_square, df = np.sum((sizes - sizes.mean()) ** 2) / sizes.mean(), len(sizes) - self.levels(outer)
        return bool(chi_square <= EVEN * df and _is_regular(chi_square, df))

    def lies_in_pieces(self, codes: Array) -> bool:
        """Whether its levels are pieces of the field. Without positions, nothing speaks against that."""
        known = np.where(self.spec.cells >= 0, codes, -1)
        return self.near is None or self.near.together(known, np.zeros(len(codes), int)) <= UNLIKELY_IF_WHOLE

    def separates(self, codes: Array, replicates: Array) -> bool:
        """Whether each level has replicates of its own, under names that start again or under their own."""
        cells = self.spec.cells
        if self.plots_in_each(cells, codes) < SEVERAL or self.has_own_batches(codes):
            return False
        is_needed = not self.holds_each_once(replicates) and self.plots_in_each(cells, replicates, codes) <= SLIPS
        return is_needed or self.lies_within(replicates, codes)

    def tells_plots_apart(self, codes: Array, blocks: Array | None = None) -> bool:
        """Whether the values of one batch and treatment, less their block's mean, are more alike within a level."""
        values, cells = self.spec.working[self.spec.usable], crossed(self.spec.cells[self.spec.usable])
        if blocks is not None:
            values = values - _means(values, crossed(blocks[self.spec.usable]))
        return _differ(values, cells, crossed(cells, codes[self.spec.usable]))


def _means(values: Array, codes: Array) -> Array:
    return (np.bincount(codes, values) / np.bincount(codes))[codes]


def _differ(values: Array, coarse: Array, fine: Array) -> bool:
    """The F test of the fine sets within the coarse ones."""
    across, within = (np.sum((values - _means(values, codes)) ** 2) for codes in (coarse, fine))
    df, df_within = int(fine.max() - coarse.max()), int(len(values) - fine.max() - 1)
    if not (df and df_within and within):
        return False
    return bool(special.fdtrc(df, df_within, (across - within) / df / (within / df_within)) < BY_CHANCE)


def _is_regular(chi_square: float, df: int) -> bool:
    """One is added because a few counts are often exactly even by chance."""
    return bool(df > 0 and chi_square <= REGULAR * df and special.chdtr(df, chi_square + 1) < REGULAR_BY_CHANCE)


def combined(*terms: Terms) -> Terms:
    """One term with a level for each combination; none if there are no terms."""
    parts = {name: factor for some in terms for name, factor in some.items()}
    if len(parts) < 2:
        return parts
    codes = crossed(*(factor.codes for factor in parts.values()))
    levels, first = np.unique(codes, return_index=True)
    names = map("_".join, zip(*(factor.labels[first[levels >= 0]] for factor in parts.values())))
    columns = dict.fromkeys(column for name in parts for column in name.split(":"))
    return {":".join(columns): Factor(list(names), codes)}


def codes_of(term: Terms) -> Array:
    """Of what ``combined`` returns."""
    (factor,) = term.values()
    return factor.codes


def nested_in(structure: Structure, outer: Terms, inner: Terms) -> Terms:
    """``inner``, with its names told apart by ``outer`` if they start again in each level of that."""
    if not outer or structure.lies_within(codes_of(inner), codes_of(outer)):
        return inner
    return combined(outer, inner)
