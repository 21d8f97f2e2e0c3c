"""A test of sense on the predicted values.

A BLUP is a batch's own mean, drawn towards its group's mean as far as its reliability asks. Where a whole set of
batches is far from that, the fit has taken their difference for ground.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import Question, listing, say
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.structure.groups import neighbour_pairs
from geo_replant.structure.table import combined
from geo_replant.trial.columns import Factor
from geo_replant.trial.geometry import Geometry

# Standard errors of the batch's own mean. On the 26 maize sites of 2023, sound fits stay below 0.9. The four whose
# inbreds are taken for ground, if no column shows them, reach 1.6 to 4.7.
FAR = 1.25
LARGE = 0.75  # of the batches' SD as well, since a precise trial has tiny errors; by judgement
FEWEST = 5  # batches that are so far off; by judgement
ROUNDS = 3  # in which a set takes in its gaps; by judgement
SET = "set apart"


def _excess(spec: ModelSpec, fit: Fit) -> Array:
    """Of each BLUP over what it should be; NaN for a check, or a batch without plots."""
    assert spec.batch
    group, design = np.zeros(len(spec.batch.names), int), fit.posterior.design
    if spec.group:
        group[spec.batch.codes[spec.usable]] = spec.group.codes[spec.usable]
    blup = pd.Series(np.where((design.batch_sizes > 0) & ~design.is_check, fit.blup.value, np.nan))
    mean = blup.groupby(group).transform("mean")
    return (blup - mean - fit.reliability * (fit.blue.value - mean)).to_numpy()


def senseless(spec: ModelSpec, fit: Fit) -> Array:
    """The batches whose BLUPs are far off, if there are enough of them to doubt the fit."""
    if not spec.is_replicated or not fit.heritability:
        return np.zeros(0, int)
    least = np.maximum(FAR * np.sqrt(fit.blue.variance), LARGE * np.sqrt(fit.variances["batch"]))
    far = np.flatnonzero(np.abs(_excess(spec, fit)) > least)
    return far if len(far) >= FEWEST else far[:0]


def with_set_apart(geometry: Geometry | None, spec: ModelSpec, fit: Fit) -> tuple[ModelSpec, list[str]]:
    """With a group for the batches that are like the ``senseless`` ones; and their names."""
    assert spec.batch
    far, signs = senseless(spec, fit), (_excess(spec, fit), fit.blue.value - np.nanmedian(fit.blue.value))
    is_apart = np.sum([sign / np.median(sign[far]) for sign in signs], axis=0) > 1  # over half-way, by both together
    if geometry:
        is_apart = _with_neighbours(is_apart, spec.batch.codes[spec.usable][neighbour_pairs(geometry, spec)])
    sets = {SET: Factor.of(np.append(np.where(is_apart, SET, "the rest"), "").astype(object)[spec.batch.codes])}
    ((term, group),) = combined({str(spec.group_term): spec.group} if spec.group else {}, sets).items()
    return replace(spec, group=group, group_term=term), [spec.batch.names[at] for at in np.flatnonzero(is_apart)]


def _with_neighbours(is_apart: Array, pairs: Array) -> Array:
    """A set lies together, so a batch follows most of the batches that stand next to it. Its own value breaks a tie."""
    batch, neighbour = np.vstack([pairs, pairs[:, ::-1]]).T
    for _ in range(ROUNDS):
        votes = np.bincount(batch, 2 * is_apart[neighbour] - 1, len(is_apart))
        is_apart = np.where(votes, votes > 0, is_apart)
    return is_apart


def ask_for_group(spec: ModelSpec, far: Array) -> Question:
    assert spec.batch
    return Question(
        f"These {say('batches')} differ much from the rest, and the data do not show whether that is their nature or "
        f"their ground: {listing((spec.batch.names[at] for at in far), 6)}. If they belong to a set of their own, such "
        f"as inbreds, add a column that shows the sets, and give it to {say('--group')}. If it is the ground, add "
        f"{say('--group')} none.",
        "--group",
        ["none"],
    )
