"""Finding sets of batches, such as families, that were planted together.

What sets them apart then looks like ground. The field effect takes it, and BLUPs lose it.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.models.design import is_replicated
from geo_replant.models.kernel import Kernel
from geo_replant.reading import cells
from geo_replant.trial.columns import Factor
from geo_replant.trial.trial import Trial

LEAST_TOGETHERNESS = 0.3  # neighbours in one set: 0 is as often as by chance, and 1 always
LEAST_Z = 5.0  # standard errors above chance. All three are by judgement
CLEAR_GAIN = 5.0  # in log likelihood, for sets that are only guessed from the batches' names
NO_SET = "(other)"
_KIN = re.compile(r"fam|cross|pedig|parent|popul|^pop|sib|origin(?!al)|^group$|variet|cultivar", re.IGNORECASE)


@dataclass(frozen=True)
class Relatives:
    column: str | None  # None where only the batches' names show the sets
    examples: list[str]
    checks_apart: bool = True  # whether --group can take the column as it is


def grouped(trial: Trial) -> Trial:
    """With a column of sets that were planted together as its group, unless the user has spoken of groups.

    Batches that have no set, or several, as checks may, make one more set.
    """
    if trial.batch is None or trial.options["group"] or not trial.located:
        return trial
    if not (found := _in_a_column(trial, *_batches_and_pairs(trial))):
        return trial
    codes, levels = _levels(trial.plots[found.column])
    sets = pd.Series(codes[trial.usable]).groupby(trial.batch.codes[trial.usable]).agg(["min", "max"])
    of_batch = np.full(len(trial.batch.names) + 1, -1)
    of_batch[trial.batch.codes] = codes  # for the batches without a usable plot
    of_batch[sets.index] = sets["min"].where(sets["min"] == sets["max"], -1)
    labels = np.array([*map(cells.text, levels), NO_SET], object)[of_batch[trial.batch.codes]]
    return replace(trial, group=Factor.of(labels), group_term=found.column)


def find_relatives(trial: Trial) -> Relatives | None:
    if trial.batch is None or trial.group:
        return None
    batch, pairs = _batches_and_pairs(trial)
    in_a_column = _in_a_column(trial, batch, pairs) if trial.options["group"] else None  # else ``grouped`` has looked
    return in_a_column or _in_the_names(trial, batch, pairs)


def _batches_and_pairs(trial: Trial) -> tuple[Array, Array]:
    """The usable plots' batches, and the neighbours that have different ones."""
    assert trial.batch
    batch, pairs = trial.batch.codes[trial.usable], neighbour_pairs(trial)
    return batch, pairs[batch[pairs[:, 0]] != batch[pairs[:, 1]]]


def neighbour_pairs(trial: Trial) -> Array:
    """Numbered among the usable plots."""
    places = np.column_stack(trial.positions)[trial.usable] / trial.layout.pitch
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


def _in_a_column(trial: Trial, batch: Array, pairs: Array) -> Relatives | None:
    """Blocks lie in patches too, but replicated batches cross them. Where none does, only the column's name tells."""
    taken = {
        name.casefold() for name in (trial.trait, *trial.fixed, *trial.random, *trial.covariates, *trial.treatments)
    }
    taken |= {units.factor.casefold() for units in trial.units}
    sizes, found = np.bincount(batch), []
    for name, column in pd.DataFrame(trial.plots)[trial.usable].items():
        if (name := str(name)).casefold() in taken or name == trial.plots.active_geometry_name:
            continue
        codes, levels = _levels(column)
        if np.mean(codes >= 0) < 1 / 2 or not (score := _togetherness(codes, int(np.count_nonzero(sizes)), pairs)):
            continue
        crossing = np.bincount(np.unique(batch * (len(levels) + 1) + codes + 1) // (len(levels) + 1)) > 1
        by_name = bool(_KIN.search(name)) and sizes[crossing].sum() < len(batch) / 2
        if by_name or (is_replicated(trial) and not crossing.any()):
            fits = not crossing.any() and bool((codes >= 0).all())
            found.append(((by_name, len(levels), score), Relatives(name, list(map(str, levels[:3])), fits)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _in_the_names(trial: Trial, batch: Array, pairs: Array) -> Relatives | None:
    """Names that begin alike may just be numbered in planting order, so the sets must also differ in the trait."""
    assert trial.batch
    sizes = np.bincount(batch, minlength=len(trial.batch.names))
    if not is_replicated(trial) or np.mean(sizes[batch] == 1) < 0.5:
        return None
    names = pd.Series(trial.batch.names, dtype=object).where(sizes == 1, "")
    stems = [names.str.replace(r"[\W_]*\d*$", "", regex=True), *(names.str[:-cut] for cut in (1, 2, 3, 4))]
    sets = [Factor.of(stem.to_numpy(object)) for stem in stems]
    scores = [_togetherness(found.codes[batch], int(np.count_nonzero(sizes)), pairs) for found in sets]
    if not max(scores):
        return None
    found = max((f for f, score in zip(sets, scores) if score > 0.9 * max(scores)), key=lambda f: len(f.names))
    codes = np.where(trial.batch.codes >= 0, found.codes[trial.batch.codes] + 1, -1)
    with_sets = replace(trial, random=trial.random | {"sets of names": Factor(["", *found.names], codes)})
    without, within = (Kernel().fit(either, "random").loglik or 0.0 for either in (trial, with_sets))
    common = np.argsort(-np.bincount(found.codes[found.codes >= 0]), kind="stable")[:3]
    return Relatives(None, [found.names[code] for code in common]) if within - without > CLEAR_GAIN else None
