"""Sets of batches, such as families or the inbreds, that were grown together.

What sets them apart then looks like ground. Without a group, the field effect takes it, and BLUPs lose it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.roles import Role, names_blocks
from geo_replant.structure.table import Structure, Terms, combined
from geo_replant.trial.columns import Factor
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.terms import EMPTY
from geo_replant.trial.trial import Trial

LEAST_TOGETHERNESS = 0.3  # neighbours in one set: 0 is as often as by chance, and 1 always
LEAST_Z = 5.0  # standard errors above chance
FEWEST_REPLICATED, MOST_CROSSING = 2, 1 / 3  # batches that stay in a set, and the share of plots whose batch does not
STANDS_APART = 2.0  # standard deviations of the other plots, between their mean and a set's. All by judgement
CLEAR_GAIN = 5.0  # in log likelihood, for sets that are only guessed from the batches' names
LARGEST_GAP = 5  # in running numbers, from entries that were lost; by judgement
NO_SET = "(other)"


@dataclass(frozen=True)
class Group:
    column: str | None  # None where only the batches' names show the sets
    factor: Factor

    @property
    def examples(self) -> list[str]:
        """The largest sets."""
        order = np.argsort(-np.bincount(self.factor.codes[self.factor.codes >= 0]), kind="stable")
        return [name for code in order if (name := self.factor.names[code]) != NO_SET][:3]


def find_group(trial: Trial, spec: ModelSpec) -> Group | None:
    if spec.batch is None:
        return None
    structure, batch = Structure.of(trial, spec), spec.batch.codes[spec.usable]
    columns = {name: f for name, f in structure.columns.items() if name not in (units.term for units in spec.units)}
    if trial.geometry is None:  # an experiment's own batches share its level, which is no part of their merit
        shown = {
            name: f for name, f in columns.items() if Role.EXPERIMENT.fits(name) and structure.has_own_batches(f.codes)
        }
        return _from_columns(structure, shown)
    pairs = neighbour_pairs(trial.geometry, spec)
    pairs = pairs[batch[pairs[:, 0]] != batch[pairs[:, 1]]]
    shown = {
        name: factor
        for name, factor in columns.items()
        if not structure.term_for(factor.codes)
        and _togetherness(_known(factor)[spec.usable], len(np.unique(batch)), pairs)
        and _holds_sets(structure, name, batch)
    }
    return _from_columns(structure, shown) or _in_the_names(trial.geometry, spec, batch, pairs)


def neighbour_pairs(geometry: Geometry, spec: ModelSpec) -> Array:
    """Numbered among the usable plots."""
    places = np.column_stack(geometry.positions)[spec.usable] / geometry.layout.pitch
    return cKDTree(places).query_pairs(1.25, output_type="ndarray")


def _known(factor: Factor) -> Array:
    return np.where(factor.labels == EMPTY, -1, factor.codes)


def _holds_sets(structure: Structure, name: str, batch: Array) -> bool:
    """Blocks lie in patches too. But replicated batches cross them, and checks link each to the rest."""
    spec, factor = structure.spec, structure.columns[name]
    if names_blocks(name) or not structure.has_own_batches(factor.codes):
        return False
    if Role.RELATIVES.fits(name):
        return True
    crossing, is_replicated = structure.is_crossing(factor.codes), np.bincount(batch)[batch] > 1
    codes, values = factor.codes[spec.usable], spec.working[spec.usable]

    def is_a_set(level: Array) -> bool:
        if len(np.unique(batch[level & is_replicated & ~crossing])) >= FEWEST_REPLICATED:
            return bool(crossing[level & is_replicated].mean() < MOST_CROSSING)
        gap = abs(values[level].mean() - values[~level].mean())
        return bool(spec.is_replicated and not crossing[level].any() and gap > STANDS_APART * values[~level].std())

    others = np.setdiff1d(codes, np.bincount(codes).argmax())  # the largest level may just be all the rest
    return any(is_a_set(codes == level) for level in others)


def _from_columns(structure: Structure, shown: Terms) -> Group | None:
    """Relatives first. A second column counts if it divides those only a little, as inbreds do a family."""

    def priority(name: str) -> tuple[bool, bool, int]:
        return Role.RELATIVES.fits(name), Role.EXPERIMENT.fits(name), structure.levels(shown[name].codes)

    names = sorted(shown, key=priority, reverse=True)
    chosen = {name: _of_batches(structure.spec, shown[name]) for name in names[:1]}
    others = [name for name in names if not Role.RELATIVES.fits(name)] if names and priority(names[0])[0] else []
    for name in others[:1]:
        first, second = chosen[names[0]].codes, _of_batches(structure.spec, shown[name])
        if 0 < structure.levels(first, second.codes) - structure.levels(first) <= structure.levels(second.codes):
            chosen[name] = second
    return next((Group(name, factor) for name, factor in combined(chosen).items()), None)


def _of_batches(spec: ModelSpec, factor: Factor) -> Factor:
    """Batches that have no set in this column, or several, as checks may, make one more set."""
    assert spec.batch
    codes = _known(factor)
    sets = pd.Series(codes[spec.usable]).groupby(spec.batch.codes[spec.usable]).agg(["min", "max"])
    of_batch = np.full(len(spec.batch.names) + 1, -1)
    of_batch[spec.batch.codes] = codes  # for the batches without a usable plot
    of_batch[sets.index] = sets["min"].where(sets["min"] == sets["max"], -1)
    return Factor.of(np.array([*factor.names, NO_SET], object)[of_batch[spec.batch.codes]])


def _togetherness(codes: Array, batches: int, pairs: Array) -> float:
    """Zero unless there are a few batches to a set, and the sets clearly lie in patches. -1 is no set."""
    pairs = pairs[(codes[pairs] >= 0).all(axis=1)]
    sizes = np.bincount(codes[codes >= 0])
    chance = np.sum((sizes / max(sizes.sum(), 1)) ** 2)
    if not len(pairs) or not 2 <= np.count_nonzero(sizes) <= batches / 3:
        return 0.0
    excess = np.mean(codes[pairs[:, 0]] == codes[pairs[:, 1]]) - chance
    skew = np.sum((sizes / sizes.sum()) ** 3)
    error = np.sqrt((chance - 2 * skew + chance**2) / len(pairs))  # of a join count, given the sizes of the sets
    clear = excess > max(LEAST_Z * error, LEAST_TOGETHERNESS * (1 - chance))
    return float(excess / (1 - chance)) if clear else 0.0


def _are_running_numbers(names: list[str]) -> bool:
    numbers = pd.Series(names, dtype=object).str.extract(r"(\d+)$")[0].dropna().astype(float).unique()
    return len(numbers) > len(names) / 2 and bool(np.diff(np.sort(numbers), prepend=numbers.min()).max() <= LARGEST_GAP)


def _in_the_names(geometry: Geometry, spec: ModelSpec, batch: Array, pairs: Array) -> Group | None:
    """By what stands before a name's last number, or else by its first digits.

    The latter may just be numbered in planting order. So those sets must also differ in the trait, and their numbers
    must leave gaps: the hundreds of running numbers mean nothing.
    """
    assert spec.batch
    sizes = np.bincount(batch, minlength=len(spec.batch.names))
    if not spec.is_replicated or np.mean(sizes[batch] == 1) < 0.5:
        return None
    names = pd.Series(spec.batch.names, dtype=object).where(sizes <= 1, "")
    cuts = () if _are_running_numbers(spec.batch.names) else (1, 2, 3, 4)
    stems = [names.str.replace(r"[\W_]*\d*$", "", regex=True), *(names.str[:-cut] for cut in cuts)]
    sets = [Factor.of(stem.to_numpy(object)) for stem in stems]
    scores = [_togetherness(each.codes[batch], int(np.count_nonzero(sizes)), pairs) for each in sets]
    if not max(scores):
        return None
    close = [each for each, score in zip(sets, scores) if score > 0.9 * max(scores)]
    best = sets[0] if close[0] is sets[0] else max(close, key=lambda each: len(each.names))
    families = Factor.of(np.array([*best.names, NO_SET], object)[np.append(best.codes, -1)[spec.batch.codes]])
    if best is sets[0]:
        return Group(None, families)
    plain = replace(spec.with_model(Kernel()).with_ceiling(False), batch_effects="random", target=None)
    with_sets = replace(plain, random=spec.random | {"sets of names": families})
    without, within = (Kernel().fit(geometry, either).loglik or 0.0 for either in (plain, with_sets))
    return Group(None, families) if within - without > CLEAR_GAIN else None
