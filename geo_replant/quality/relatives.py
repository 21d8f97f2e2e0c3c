"""Finding sets of batches, such as families, that were planted together.

What sets them apart then looks like ground. The field effect takes it, and BLUPs lose it.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.reading import cells
from geo_replant.reading.roles import Role
from geo_replant.trial.columns import Factor
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.trial import Trial

LEAST_TOGETHERNESS = 0.3  # neighbours in one set: 0 is as often as by chance, and 1 always
LEAST_Z = 5.0  # standard errors above chance. All three are by judgement
CLEAR_GAIN = 5.0  # in log likelihood, for sets that are only guessed from the batches' names
NO_SET = "(other)"


@dataclass(frozen=True)
class Relatives:
    column: str | None  # None where only the batches' names show the sets
    examples: list[str]
    checks_apart: bool = True  # whether --group can take the column as it is


def family_column(trial: Trial, spec: ModelSpec) -> Relatives | None:
    """The column whose sets of batches were planted together, if there is one."""
    if spec.batch is None or trial.geometry is None:
        return None
    return _in_a_column(trial.plots, spec, *_batches_and_pairs(trial.geometry, spec))


def family_factor(trial: Trial, spec: ModelSpec, column: str) -> Factor:
    """Batches that have no set in this column, or several, as checks may, make one more set."""
    assert spec.batch
    codes, levels = _levels(trial.plots[column])
    sets = pd.Series(codes[spec.usable]).groupby(spec.batch.codes[spec.usable]).agg(["min", "max"])
    of_batch = np.full(len(spec.batch.names) + 1, -1)
    of_batch[spec.batch.codes] = codes  # for the batches without a usable plot
    of_batch[sets.index] = sets["min"].where(sets["min"] == sets["max"], -1)
    return Factor.of(np.array([*map(cells.text, levels), NO_SET], object)[of_batch[spec.batch.codes]])


def ungrouped_relatives(trial: Trial, spec: ModelSpec) -> Relatives | None:
    """Sets that were planted together, in a model that has no group."""
    if spec.batch is None or spec.group or trial.geometry is None:
        return None
    in_a_column = family_column(trial, spec) if trial.factors.is_group_given else None  # or it would be the group
    return in_a_column or _in_the_names(trial.geometry, spec, *_batches_and_pairs(trial.geometry, spec))


def _batches_and_pairs(geometry: Geometry, spec: ModelSpec) -> tuple[Array, Array]:
    """The usable plots' batches, and the neighbours that have different ones."""
    assert spec.batch
    batch, pairs = spec.batch.codes[spec.usable], neighbour_pairs(geometry, spec)
    return batch, pairs[batch[pairs[:, 0]] != batch[pairs[:, 1]]]


def neighbour_pairs(geometry: Geometry, spec: ModelSpec) -> Array:
    """Numbered among the usable plots."""
    places = np.column_stack(geometry.positions)[spec.usable] / geometry.layout.pitch
    return cKDTree(places).query_pairs(1.25, output_type="ndarray")


def _levels(column: pd.Series) -> tuple[Array, Any]:
    if column.dtype.kind != "O":
        return pd.factorize(column)
    texts = [None if cell is None else str(cell).strip() or None for cell in column.to_numpy(object, na_value=None)]
    return pd.factorize(np.array(texts, object))


def _togetherness(codes: Array, batches: int, pairs: Array) -> float:
    """Zero unless there are a few batches to a set, and the sets clearly lie in patches. -1 is no set."""
    pairs = pairs[(codes[pairs] >= 0).all(axis=1)]
    sizes = np.bincount(codes[codes >= 0])
    chance = np.sum((sizes / max(sizes.sum(), 1)) ** 2)
    if not len(pairs) or not 2 <= np.count_nonzero(sizes) <= batches / 3:
        return 0.0
    excess = np.mean(codes[pairs[:, 0]] == codes[pairs[:, 1]]) - chance
    clear = excess > max(LEAST_Z * np.sqrt(chance * (1 - chance) / len(pairs)), LEAST_TOGETHERNESS * (1 - chance))
    return float(excess / (1 - chance)) if clear else 0.0


def _in_a_column(plots: pd.DataFrame, spec: ModelSpec, batch: Array, pairs: Array) -> Relatives | None:
    """Blocks lie in patches too, but replicated batches cross them. Where none does, only the column's name tells."""
    taken = {name.casefold() for name in (spec.trait, *spec.fixed, *spec.random, *spec.covariates, *spec.treatments)}
    taken |= {units.factor.casefold() for units in spec.units}
    sizes, found = np.bincount(batch), []
    for name, column in pd.DataFrame(plots)[spec.usable].items():
        if (name := str(name)).casefold() in taken or name == plots.active_geometry_name:
            continue
        codes, levels = _levels(column)
        if np.mean(codes >= 0) < 1 / 2 or not (score := _togetherness(codes, int(np.count_nonzero(sizes)), pairs)):
            continue
        crossing = np.bincount(np.unique(batch * (len(levels) + 1) + codes + 1) // (len(levels) + 1)) > 1
        by_name = Role.RELATIVES.fits(name) and sizes[crossing].sum() < len(batch) / 2
        if by_name or (spec.is_replicated and not crossing.any()):
            fits = not crossing.any() and bool((codes >= 0).all())
            found.append(((by_name, len(levels), score), Relatives(name, list(map(str, levels[:3])), fits)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _in_the_names(geometry: Geometry, spec: ModelSpec, batch: Array, pairs: Array) -> Relatives | None:
    """Names that begin alike may just be numbered in planting order, so the sets must also differ in the trait."""
    assert spec.batch
    sizes = np.bincount(batch, minlength=len(spec.batch.names))
    if not spec.is_replicated or np.mean(sizes[batch] == 1) < 0.5:
        return None
    names = pd.Series(spec.batch.names, dtype=object).where(sizes == 1, "")
    stems = [names.str.replace(r"[\W_]*\d*$", "", regex=True), *(names.str[:-cut] for cut in (1, 2, 3, 4))]
    sets = [Factor.of(stem.to_numpy(object)) for stem in stems]
    scores = [_togetherness(found.codes[batch], int(np.count_nonzero(sizes)), pairs) for found in sets]
    if not max(scores):
        return None
    found = max((f for f, score in zip(sets, scores) if score > 0.9 * max(scores)), key=lambda f: len(f.names))
    codes = np.where(spec.batch.codes >= 0, found.codes[spec.batch.codes] + 1, -1)
    plain = replace(spec.with_model(Kernel()).with_ceiling(False), batch_effects="random", target=None)
    with_sets = replace(plain, random=spec.random | {"sets of names": Factor(["", *found.names], codes)})
    without, within = (Kernel().fit(geometry, either).loglik or 0.0 for either in (plain, with_sets))
    common = np.argsort(-np.bincount(found.codes[found.codes >= 0]), kind="stable")[:3]
    return Relatives(None, [found.names[code] for code in common]) if within - without > CLEAR_GAIN else None
