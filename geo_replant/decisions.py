"""Every choice about a trial's model that we make for the user, in the order in which we make them.

A step takes the trial and the model so far. It returns the model, changed or not, with a note for each change. It may
ask ``context.fit`` how a model turns out. It writes no sentence: those are in ``notes/decisions.py``, under the note's
code. To add a decision, write its step, put it in ``STEPS``, and give its code a sentence. The fit stays as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.errors import BadPositions, PositionsWithinBlocks
from geo_replant.models.base import Model
from geo_replant.models.design import design_of
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.none import NoField
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.quality.assessment import in_large_patches
from geo_replant.quality.gross import Screened, screen, spoilt_batches
from geo_replant.quality.possible import FAULTS, fault_of
from geo_replant.quality.relatives import family_column, family_factor
from geo_replant.reml.fit import Fit
from geo_replant.trial.trial import Trial
from geo_replant.trial.units import UnitFinder, random_terms

SET_ASIDE_BY_DEFAULT = ("kernel", "auto")  # the other models are there to match R, which keeps every plot
Decided = tuple[ModelSpec, list[Note]]


@dataclass(frozen=True)
class Context:
    fit: Fitter
    outliers: str  # "auto" sets grossly wrong plots aside, and "keep" only names them


Step = Callable[[Trial, ModelSpec, Context], Decided]


def decide(trial: Trial, spec: ModelSpec, context: Context, steps: Sequence[Step]) -> Decided:
    notes = []
    for step in steps:
        spec, of_step = step(trial, spec, context)
        notes += of_step
    return spec, notes


def default_outlier_rule(trial: Trial, model: Model) -> str:
    return "auto" if model.name in SET_ASIDE_BY_DEFAULT or trial.geometry is None else "keep"


def positions(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Without positions there is no field effect. If they only start again in each block, those blocks are a term."""
    if trial.geometry:
        return spec, []
    spec, fault = spec.with_model(NoField()), trial.position_fault
    if not isinstance(fault, PositionsWithinBlocks):
        causes = [Note("unusable_positions", cause=fault.cause)] if isinstance(fault, BadPositions) else []
        return spec, [Note("no_positions"), *causes]
    notes = [Note("positions_within_blocks", cause=fault.cause)]
    if fault.blocks.casefold() in (name.casefold() for name in spec.fixed | spec.random):
        return spec, notes
    blocks = trial.factor(fault.blocks)
    notes.append(Note("blocks_from_positions", column=fault.blocks))
    if len(lacking := np.flatnonzero(spec.usable & (blocks.codes < 0))):
        spec = spec.without(lacking)
        notes.append(Note("gaps", column=fault.blocks, plots=list(trial.names[lacking])))
    return replace(spec, random=spec.random | {fault.blocks: blocks}), notes


def strips(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A level that was applied to runs of plots has those runs as its replicates, and they become a random term."""
    if trial.geometry is None:
        return spec, []
    finder = UnitFinder(trial.geometry.neighbours, spec.usable, spec.fixed, spec.random)
    units = finder.units(spec.studied, trial.factors.batch_parts)
    sizes = [(each, len(np.unique(each.codes[spec.usable]))) for each in units if each.kind == "found"]
    notes = [Note("strips", column=each.factor, strips=n, plots=round(spec.usable.sum() / n)) for each, n in sizes]
    return replace(spec, units=units, random=spec.random | random_terms(units)), notes


def irregular_axes(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A harvester's passes are no rows. Its log also has finer detail than any surface, so it needs the ceiling."""
    if trial.geometry is None or not (axes := trial.geometry.irregular_axes):
        return spec, []
    lines = {axis: codes for axis, codes in spec.lines.items() if axis not in axes}
    named = " and ".join("rows" if axis == "row" else "columns" for axis in axes)
    return replace(spec, lines=lines).with_ceiling(), [Note("irregular_axes", lines=named)]


def families(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A column whose sets of batches were planted together is the group, unless the user has spoken of groups."""
    if trial.factors.is_group_given or not (relatives := family_column(trial, spec)):
        return spec, []
    column = str(relatives.column)
    grouped = replace(spec, group=family_factor(trial, spec, column), group_term=column)
    return grouped, [Note("families", column=column)]


def wrong_plots(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Grossly wrong plots are set aside. One that is its batch's only plot keeps its value, but is kept off the map."""
    return _applied(trial, spec, context, screen(trial, spec, _judge(trial, context), spare_unreplicated=True))


def wrong_plots_outside_patches(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """For ``check``, which estimates no batch, and must see the wrong plots that make up a patch."""
    screened = screen(trial, spec, _judge(trial, context), spare_unreplicated=False)
    patches = in_large_patches(trial.geometry_for("'check'"), screened.wrong)
    return _applied(trial, spec, context, screened.restoring(spec, patches))


def batch_effects(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Differences within batches show the ground only if most plots have a replicate. If not, batches are random."""
    if spec.batch_effects != "auto" or not (design := design_of(spec)).can_be_random or design.is_mostly_replicated:
        return spec, []
    return replace(spec, batch_effects="random"), [Note("random_batches")]


def possible_map(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A model whose map is physically impossible gives way to the first simpler one whose map is possible."""
    if trial.geometry is None or not (fault := fault_of(trial.geometry, spec, context.fit(spec))):
        return spec, []
    simpler = {}
    if not spec.prior.ceiling and (fault == "too large" or not spec.lines):
        simpler["variance_ceiling"] = spec.with_ceiling()
    if spec.lines:
        simpler["lines_dropped"] = replace(spec, lines={}).with_ceiling()
    for code, other in simpler.items():
        if (fit := context.fit(other)).converged and not fault_of(trial.geometry, other, fit):
            return other, [Note(code, fault=FAULTS[fault])]
    return spec, [Note("impossible_map", fault=FAULTS[fault])]


DESIGN: tuple[Step, ...] = (positions, strips, irregular_axes)
ESTIMATION: tuple[Step, ...] = (batch_effects, possible_map)  # taken anew for each other model or set of plots
STEPS: tuple[Step, ...] = (*DESIGN, families, wrong_plots, *ESTIMATION)  # for replant and season
BEFORE_COMPARING = STEPS[: STEPS.index(possible_map)]  # compare then takes that step for each model
BEFORE_CHECKING: tuple[Step, ...] = (*DESIGN, wrong_plots_outside_patches)


def refit(trial: Trial, spec: ModelSpec, context: Context) -> tuple[ModelSpec, Fit]:
    """The fit of a variant of the model, such as one without some plots."""
    spec, _ = decide(trial, spec, context, ESTIMATION)
    return spec, context.fit(spec)


def _judge(trial: Trial, context: Context) -> Callable[[ModelSpec], Fit]:
    """The same model judges the plots, whichever is fitted afterwards."""
    return lambda spec: refit(trial, spec.with_model(Kernel() if trial.geometry else NoField()), context)[1]


def _applied(trial: Trial, spec: ModelSpec, context: Context, screened: Screened) -> Decided:
    plots, sound, notes = screened.figures, screened.sound, []
    if context.outliers == "keep":
        return spec, [Note("wrong_plots_kept", plots=plots, index=screened.wrong)] if plots else []
    if plots:
        notes.append(Note("set_aside", plots=plots, index=screened.wrong, spoilt_batches=spoilt_batches(spec, sound)))
    if lone := list(sound.unreplicated_outliers):
        notes.append(Note("unreplicated_outliers", plots=list(trial.names[lone]), values=list(spec.values[lone])))
    return sound, notes
