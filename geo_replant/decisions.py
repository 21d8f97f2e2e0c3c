"""Every choice about a trial's model that we make for the user, in the order in which we make them.

A step takes the trial and the model so far. It returns the model, changed or not, with a note for each change. It may
ask ``context.fit`` how a model turns out. It writes no sentence: those are in ``notes/decisions.py``, under the note's
code. To add a decision, write its step, put it in ``STEPS``, and give its code a sentence. The fit stays as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import BadPositions, Question, quoted, say, tool
from geo_replant.farm.recognising import is_from_a_log, is_raw_log
from geo_replant.models.design import design_of
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.none import NoField
from geo_replant.models.reweighting import reweighted
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.quality.assessment import in_large_patches
from geo_replant.quality.gross import Screened, screen, spoilt_batches
from geo_replant.quality.possible import FAULTS, fault_of
from geo_replant.quality.sense import ask_for_group, senseless, with_set_apart
from geo_replant.reml.fit import Fit
from geo_replant.structure import units as table_units
from geo_replant.structure.blocks import names_a_block, with_blocks_nested
from geo_replant.structure.design import Design
from geo_replant.structure.groups import find_group
from geo_replant.structure.strips import find_strips
from geo_replant.structure.trials import other_strata, require_own_numbers, trials_with_own_level, unnamed_treatments
from geo_replant.trial.trial import Trial
from geo_replant.trial.units import Units

Decided = tuple[ModelSpec, list[Note]]


@dataclass(frozen=True)
class Context:
    fit: Fitter
    outliers: str  # "auto" sets grossly wrong plots aside, and "keep" only names them


Step = Callable[[Trial, ModelSpec, Context], Decided]


def decide(trial: Trial, spec: ModelSpec, context: Context, steps: Sequence[Step]) -> Decided:
    notes = []
    for step in (step for step in steps if step in EVEN_AS_GIVEN or not trial.as_given):
        spec, of_step = step(trial, spec, context)
        notes += of_step
    return spec, notes


def no_raw_log(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A monitor's zeros, turns and headlands would be mapped as poor ground, and its noise is not that of plots."""
    if is_raw_log(trial):
        raise Question(
            f"These look like the points of a yield monitor. Its zeros, turns and headlands would be mapped as poor "
            f"ground. Give them to {tool('harvest')} first, which cleans them and gathers them into cells. If they are "
            f"plots after all, add {say('--as-given')}.",
            "--as-given",
        )
    return spec, [Note("monitor_points")] if is_from_a_log(trial) else []


def positions(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Without positions that can be used, there is no field effect."""
    if trial.geometry:
        return spec, []
    fault = trial.position_fault
    note = Note("unusable_positions", cause=fault.cause) if isinstance(fault, BadPositions) else Note("no_positions")
    return spec.with_model(NoField()), [note]


def several_trials(design: Design) -> Decided:
    """Each site, year or experiment of a table has its own level. If nothing links them, we ask."""
    spec = design.spec
    if any(design.term_for(factor.codes) for factor in design.trials.values()):
        return spec, []
    if spec.batch:
        for name, factor in design.trials.items():
            labels = spec.batch.labels[spec.usable], factor.codes[spec.usable]
            require_own_numbers(*labels, (name, spec.batch_term), f"{say('--fixed')} {quoted(name)}")
    trials = {
        name: f for name, f in trials_with_own_level(design, design.trials).items() if not design.term_for(f.codes)
    }
    return replace(spec, fixed=spec.fixed | trials), [Note("several_trials", column=name) for name in trials]


def blocks(design: Design) -> Decided:
    """Replicates, and blocks within them, are random terms. If the user has named any, we only nest those."""
    spec = design.spec
    if not names_a_block(design, design.blocks, design.trials):
        terms = {name: factor for each in design.blocks for name, factor in each.term.items()}
        return replace(spec, random=terms | spec.random), [Note("blocks", terms=list(terms))] if terms else []
    fixed, random = (with_blocks_nested(design, terms, design.blocks) for terms in (spec.fixed, spec.random))
    nested = [name for name in fixed | random if name not in design.given]
    return replace(spec, fixed=fixed, random=random), [Note("blocks_nested", terms=nested)] if nested else []


def named_units(design: Design) -> Decided:
    """A random term that holds one level of a factor is that factor's error."""
    return design.spec.with_units(table_units.named_units(design)), []


def numbered_units(design: Design) -> Decided:
    """A column in which a factor is constant, over several rows, numbers its whole plots, sampled plots or trees."""
    units = table_units.numbered_units(design, design.replicates)
    notes = [
        Note(
            "units", column=term, factors=factors, number=design.levels(codes), rows=round(design.plots_in_each(codes))
        )
        for term, factors, codes in _by_term(units)
    ]
    return design.spec.with_units(units), notes


def possible_whole_plots(design: Design) -> Decided:
    """Where neither a layout nor a column shows them, each factor's interaction with the replicates allows for them."""
    if design.near or not design.replicates:
        return design.spec, []
    units = table_units.interactions(design, design.replicates, possible=True)
    terms = [term for term, _, _ in _by_term(units)]
    return design.spec.with_units(units), [Note("possible_whole_plots", terms=terms)] if terms else []


def repeated_replicates(design: Design) -> Decided:
    """Any other column that holds every batch several times, and matters, has its own levels as a site has."""
    spec, strata = design.spec, other_strata(design, design.trials, design.replicates)
    for name, factor in strata.items():
        spec = table_units.with_stratum(replace(design, spec=spec), {name: factor}, design.replicates)
    return spec, [Note("stratum", column=name) for name in strata]


def response_to_trials(design: Design) -> Decided:
    """Over several trials, a factor is tested against its interaction with them."""
    units = table_units.interactions_with_trials(design)
    terms = [term for term, _, _ in _by_term(units)]
    return design.spec.with_units(units), [Note("response_to_trials", terms=terms)] if terms else []


def strips(design: Design) -> Decided:
    """A level that was applied to runs of plots has those runs as its replicates, and they become a random term."""
    units = find_strips(design, design.near) if design.near else []
    notes = [
        Note("strips", column=u.factor, strips=design.levels(u.codes), plots=round(design.plots_in_each(u.codes)))
        for u in units
        if u.kind == "found"
    ]
    return design.spec.with_units(units), notes


def planned_columns(design: Design) -> Decided:
    """A treatment that was not named is a fixed term. It comes last, as it would hide the strips that run across it."""
    terms = unnamed_treatments(design, design.replicates)
    return replace(design.spec, fixed=design.spec.fixed | terms), [Note("stratum", column=name) for name in terms]


FROM_THE_STRUCTURE = (
    several_trials,
    blocks,
    named_units,
    numbered_units,
    possible_whole_plots,
    repeated_replicates,
    response_to_trials,
    strips,
    planned_columns,
)


def design_terms(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """The table's structure is worked out once, and each kind of term is read from it in turn."""
    design, notes = Design.of(trial, spec), []
    for step in (named_units,) if trial.as_given else FROM_THE_STRUCTURE:
        spec, of_step = step(replace(design, spec=spec))
        notes += of_step
    return spec, notes


def irregular_axes(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A harvester's passes are no rows. Its log also has finer detail than any surface, so it needs the ceiling."""
    if trial.geometry is None or not (axes := trial.geometry.irregular_axes):
        return spec, []
    lines = {axis: codes for axis, codes in spec.lines.items() if axis not in axes}
    named = " and ".join("rows" if axis == "row" else "columns" for axis in axes)
    return replace(spec, lines=lines).with_ceiling(), [Note("irregular_axes", lines=named)]


def groups(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Sets of batches that were grown together, by a column or by their names, are the group, unless one is given."""
    if trial.factors.is_group_given or not (group := find_group(trial, spec)):
        return spec, []
    note = Note("families", column=group.column) if group.column else Note("families_in_names", examples=group.examples)
    return replace(spec, group=group.factor, group_term=group.column or "family"), [note]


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


def weights(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Counts, shares and uneven samples get their weights from the default model, whichever is fitted afterwards."""
    model = spec.model if isinstance(spec.model, NoField) else Kernel()
    working = reweighted(spec.with_model(model), context.fit)
    sizes = spec.precision.sizes[spec.usable]
    is_told = working and np.ptp(sizes) and not spec.precision.are_totals
    notes = [Note("uneven_samples", fewest=sizes.min(), most=sizes.max())] if is_told else []
    return replace(spec, reweighted=working), notes


def possible_map(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """A model with an impossible map gives way to the first simpler one whose map is possible, or to none."""
    if trial.geometry is None or not (fault := fault_of(trial.geometry, spec, context.fit(spec))):
        return spec, []
    if trial.as_given:
        return spec, [Note("impossible_map", fault=FAULTS[fault])]
    simpler = {}
    if not spec.prior.ceiling and (fault == "too large" or not spec.lines):
        simpler["variance_ceiling"] = spec.with_ceiling()
    if spec.lines:
        simpler["lines_dropped"] = replace(spec, lines={}).with_ceiling()
    for code, other in simpler.items():
        if (fit := context.fit(other)).converged and not fault_of(trial.geometry, other, fit):
            return other, [Note(code, fault=FAULTS[fault])]
    return spec.with_model(NoField()), [Note("map_dropped", model=spec.model.name, fault=FAULTS[fault])]


def sensible_blups(trial: Trial, spec: ModelSpec, context: Context) -> Decided:
    """Batches whose predicted values make no sense are a set that no column shows. They become a group, or we ask."""
    if trial.factors.is_group_given or not len(far := senseless(spec, context.fit(spec))):
        return spec, []
    grouped, names = with_set_apart(trial.geometry, spec, context.fit(spec))
    if len(senseless(grouped, context.fit(grouped))):
        raise ask_for_group(spec, far)
    return grouped, [Note("set_apart", names=names)]


_TERMS: tuple[Step, ...] = (positions, design_terms, irregular_axes)
DESIGN: tuple[Step, ...] = (no_raw_log, *_TERMS)  # every command takes these
ESTIMATION: tuple[Step, ...] = (batch_effects, weights, possible_map)  # taken anew for each other set of plots
STEPS: tuple[Step, ...] = (*DESIGN, groups, wrong_plots, *ESTIMATION, sensible_blups)  # for replant and season
BEFORE_COMPARING = STEPS[: STEPS.index(possible_map)]  # compare then takes that step for each model
BEFORE_CHECKING: tuple[Step, ...] = (*DESIGN, wrong_plots_outside_patches)
# With --as-given, only these are taken. They add no term, and wrong plots are then only named.
EVEN_AS_GIVEN = (*_TERMS, wrong_plots, wrong_plots_outside_patches, *ESTIMATION)


def refit(trial: Trial, spec: ModelSpec, context: Context) -> tuple[ModelSpec, Fit]:
    """The fit of a variant of the model, such as one without some plots."""
    spec, _ = decide(trial, spec, context, ESTIMATION)
    return spec, context.fit(spec)


def _by_term(units: list[Units]) -> list[tuple[str, list[str], Array]]:
    """Each new random term, with the factors that it is the error of, and its codes."""
    terms = {each.term: each.codes for each in units if each.kind == "found"}
    return [(term, [each.factor for each in units if each.term == term], codes) for term, codes in terms.items()]


def _judge(trial: Trial, context: Context) -> Callable[[ModelSpec], Fit]:
    """The same model judges the plots, whichever is fitted afterwards. Under a link, it fits their transforms."""
    model, steps = Kernel() if trial.geometry else NoField(), (batch_effects, possible_map)
    return lambda spec: context.fit(decide(trial, spec.with_model(model), context, steps)[0])


def _applied(trial: Trial, spec: ModelSpec, context: Context, screened: Screened) -> Decided:
    plots, sound, notes = screened.figures, screened.sound, []
    if context.outliers == "keep":
        return spec, [Note("wrong_plots_kept", plots=plots, index=screened.wrong)] if plots else []
    if plots:
        notes.append(Note("set_aside", plots=plots, index=screened.wrong, spoilt_batches=spoilt_batches(spec, sound)))
    if lone := list(sound.unreplicated_outliers):
        notes.append(Note("unreplicated_outliers", plots=list(trial.names[lone]), values=list(spec.values[lone])))
    return sound, notes
