"""The replicates of a trial, and the blocks within them."""

from dataclasses import dataclass

from geo_replant.arrays import Array
from geo_replant.reading.roles import TRIAL_ROLES, Role
from geo_replant.structure.table import SEVERAL, Structure, Terms, codes_of, nested_in

FEWEST_IN_BLOCK = 2.5  # plots, on average, if its name does not say that it is one: fewer are even by chance


@dataclass(frozen=True)
class Blocks:
    column: Terms  # as the table has it
    term: Terms  # with names that start again told apart

    @property
    def name(self) -> str:
        return next(iter(self.column))

    @property
    def start_again(self) -> bool:
        return self.term is not self.column


def find_blocks(structure: Structure, trials: Terms) -> list[Blocks]:
    """The replicates come first."""
    columns = _candidates(structure)
    complete = [name for name in columns if _is_replicate(structure, name, trials)]
    named = sorted(filter(Role.BLOCK.fits, columns), key=lambda name: structure.levels(columns[name].codes))
    complete = sorted(complete, key=lambda name: (not Role.REPLICATE.fits(name), name not in named)) or named[:1]
    found = [_blocks(structure, trials, {name: columns[name]}) for name in complete]
    replicates = found[0].term if found else {}
    for name in [name for name in columns if name not in complete] if found else ():
        blocks = _blocks(structure, replicates, {name: columns[name]})
        if _divide_replicates(structure, blocks, replicates):
            found.append(blocks)
    distinct: list[Blocks] = []
    for blocks in found:
        if not any(structure.is_same(codes_of(blocks.term), codes_of(other.term)) for other in distinct):
            distinct.append(blocks)
    return [each for each in distinct if structure.plots_in_each(codes_of(each.term)) >= SEVERAL]


def names_a_block(structure: Structure, found: list[Blocks], trials: Terms) -> bool:
    """Whether the user has. Any random term is one, unless it is a trial or the unit of a factor."""
    if any(structure.term_for(codes_of(term)) for blocks in found for term in (blocks.column, blocks.term)):
        return True
    return any(
        not any(structure.lies_within(factor.codes, studied.codes) for studied in structure.studied.values())
        and not any(structure.lies_within(trial.codes, factor.codes) for trial in trials.values())
        for factor in structure.spec.random.values()
    )


def with_blocks_nested(structure: Structure, terms: Terms, found: list[Blocks]) -> Terms:
    """These terms, where each that holds blocks whose names start again is nested in what they start again in."""
    nested = Terms()
    for name, factor in terms.items():
        term = {name: factor}
        for blocks in found:
            if blocks.start_again and blocks.name.casefold() in name.casefold().split(":"):
                term = nested_in(structure, blocks.term, term)
        nested |= {name: factor} if structure.term_for(codes_of(term)) else term
    return nested


def _blocks(structure: Structure, outer: Terms, column: Terms) -> Blocks:
    return Blocks(column, nested_in(structure, outer, column))


def _candidates(structure: Structure) -> Terms:
    """A column that changes within a plot or a tree numbers its samples or its readings, and so is no block."""
    plots = [
        unit.codes
        for unit in structure.called(Role.UNIT).values()
        for factor in structure.studied.values()
        if structure.is_constant_in(factor.codes, unit.codes)
        and not structure.lies_within(structure.spec.cells, unit.codes)
    ]
    others = structure.called(*TRIAL_ROLES, Role.SAMPLE, Role.TIME)
    if structure.near:  # rows and columns have their effects from the layout
        others |= structure.called(Role.ROW, Role.COLUMN, Role.RANGE, Role.PASS)
    return {
        name: factor
        for name, factor in structure.columns.items()
        if name not in others and not any(_changes_within(structure, factor.codes, plot) for plot in plots)
    }


def _changes_within(structure: Structure, codes: Array, plots: Array) -> bool:
    return structure.levels(codes, plots) >= SEVERAL * structure.levels(plots)


def _is_replicate(structure: Structure, name: str, trials: Terms) -> bool:
    """Within a trial, each level holds every batch about once. Samples and dates may repeat it."""
    column = {name: structure.columns[name]}
    if not Role.REPLICATE.fits(name):
        repeats = [factor.codes for factor in (trials | structure.called(Role.SAMPLE, Role.TIME)).values()]
        is_once = Role.BLOCK.fits(name) or structure.holds_each_once(codes_of(column), *repeats)
        if not (is_once and structure.is_crossed_evenly(codes_of(column))):
            return False
    return structure.lies_in_pieces(codes_of(nested_in(structure, trials, column)))


def _divide_replicates(structure: Structure, blocks: Blocks, replicates: Terms) -> bool:
    """Whether they are small sets of different batches, and so neither whole plots nor a treatment."""
    codes, column = codes_of(blocks.term), codes_of(blocks.column)
    if any(structure.is_constant_in(factor.codes, codes) for factor in structure.studied.values()):
        return False
    if not structure.lies_in_pieces(codes):
        return False
    if Role.BLOCK.fits(blocks.name):
        return True
    if structure.has_own_batches(column) or structure.is_crossed_evenly(column):
        return False
    if structure.near is None and structure.separates(column, codes_of(replicates)):
        return False
    if structure.near and blocks.start_again and structure.near.is_one_piece_each(column):
        return False  # a line of the field, which runs through the replicates
    return structure.plots_in_each(codes) >= FEWEST_IN_BLOCK and structure.has_even_sizes(codes, codes_of(replicates))
