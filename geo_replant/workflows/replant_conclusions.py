"""From a trial's fit to what the user reads of it: tables, summary, cautions and findings."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np

from geo_replant.arrays import Array
from geo_replant.decisions import Context, refit
from geo_replant.errors import InputError
from geo_replant.inference import explaining
from geo_replant.inference.analysis import Analysis, analyse
from geo_replant.inference.corrections import plot_columns, ridge_columns
from geo_replant.inference.formula import formula_of
from geo_replant.inference.own_scale import OwnScale, effect_at_target
from geo_replant.inference.response import response_of
from geo_replant.inference.sensitivity import changed_conclusions, changed_tests
from geo_replant.inference.summary import fit_summary, trial_summary
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note, told, values_of
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.tables import plain
from geo_replant.quality.sense import senseless
from geo_replant.reading.monitors import stated_units
from geo_replant.reml.fit import Fit
from geo_replant.reports.findings import assumptions, design, with_doubts
from geo_replant.reports.findings import explaining as explained
from geo_replant.reports.findings import replant as wording
from geo_replant.reports.findings.answer import answer, cautions
from geo_replant.reports.findings.response import response_answer
from geo_replant.reports.findings.wrong_plots import deciding_outliers
from geo_replant.structure.groups import find_group
from geo_replant.summaries import ReplantSummary
from geo_replant.trial.trial import Trial
from geo_replant.values import prices_of
from geo_replant.workflows.map_inputs import MapInputs
from geo_replant.workflows.replant_result import ReplantResult
from geo_replant.workflows.running import CLASH
from geo_replant.workflows.screening import doubts, screen_figures, set_aside_column

SMALL_TRIAL = 300  # plots; in a larger one, a few unusual plots seldom decide a test. By judgement
Without = Callable[[Array], tuple[Fit, Analysis] | None]


def conclude(
    trial: Trial, spec: ModelSpec, context: Context, decided: list[Note], maps: MapInputs, options: dict[str, Any]
) -> ReplantResult:
    is_declined = (trial.factors.is_group_given or trial.as_given) and not spec.group
    fit, relatives = context.fit(spec), find_group(trial, spec) if is_declined else None

    def without(plots: Array) -> tuple[Fit, Analysis] | None:
        try:
            rest, its_fit = refit(trial, spec.without(plots), context)
            return its_fit, analyse(rest, its_fit, relatives is not None, options["adjust"])
        except InputError:  # too few plots are left for this model
            return None

    columns = plot_columns(own := OwnScale(spec, fit), set_aside_column(spec, decided))
    plots, ridges, renamed = _corrected_layers(trial, own, columns)
    off = 0 if trial.as_given else len(senseless(spec, fit))
    analysis = analyse(spec, fit, relatives is not None, options["adjust"], has_blups=not off)
    response = response_of(spec, fit, prices_of(options["price_ratio"]).ratio)
    if response and spec.dose:
        response.figures["units"] = stated_units([trial.trait, spec.dose.name], trial.files)
    explanations, point = maps.explain(trial, fit), maps.target
    decided = [_with_changes(note, (fit, analysis), without) for note in decided]
    notes = [*decided, *trial.notes, *fit.notes, *renaming_note(renamed, CLASH), *maps.notes]
    notes += assumptions.design_warnings(spec, relatives)
    notes += design.strip_warnings(analysis.summary["strips"]) + design.treatment_warnings(spec)
    notes += assumptions.covariate_warnings(trial, spec, analysis.summary["covariates"])
    notes += assumptions.model_warnings(spec, fit) + ([Note("senseless_blups", batches_off=off)] if off else [])
    summary: ReplantSummary = {
        **trial_summary("replant", trial, spec, fit),
        "model": spec.model.name,
        "formula": formula_of(trial, spec, fit),
        **fit_summary(spec, fit, list(trial.names[columns["outlier"] > 0])),
        **screen_figures(trial.names, spec, notes),
        "map_fault": values_of(notes, "impossible_map").get("fault"),
        "explained": explaining.shares(explanations, fit.field_effect),
        **analysis.summary,
        "group": spec.group_term,
        "planted_together": relatives.column or "names" if relatives else _found_group(notes),
        "target": {"x": point[0], "y": point[1], "field_effect": effect_at_target(spec, fit)} if point else None,
        "response": response.figures if response else None,
        **told(notes),
        "options": trial.options | options,
    }
    summary = plain(summary)
    is_in_doubt = values_of(notes, "wrong_plots_kept").get("changes")
    deciding = [] if is_in_doubt else _deciding_outliers(trial, spec, columns["outlier"], analysis, without)
    verdicts = [*cautions(summary), *response_answer(summary), *answer(summary, analysis)]
    details = [*wording.findings(summary), *explained.findings(explanations, summary)]
    if not verdicts:  # a uniformity trial is sown for its map
        details.remove(strength := wording.strength(summary))
        verdicts = [strength]
    answers = with_doubts(verdicts, [*doubts(spec, notes), *deciding])
    return ReplantResult(
        plots=plots,
        ridges=ridges,
        batches=analysis.batches,
        tests=analysis.tests,
        treatments=analysis.treatments,
        response=response.curve if response else None,
        summary=summary,
        findings=[*answers, *details],
        trial=trial,
        _answers=len(answers),
        _spec=spec,
        _best_levels=analysis.best_levels,
        _fit=fit,
        _notes=notes,
        _maps=maps,
        _explanations=explanations,
        _outliers_decide=bool(deciding),
        _inputs=(*trial.files, *maps.files),
    )


def _found_group(notes: list[Note]) -> str | None:
    return "names" if values_of(notes, "families_in_names") else values_of(notes, "families").get("column")


def _with_changes(note: Note, fitted: tuple[Fit, Analysis], without: Without) -> Note:
    """The note on wrong plots that were kept also says what would be otherwise without them."""
    if note.code != "wrong_plots_kept" or not (sound := without(note.values["index"])):
        return note
    return Note("wrong_plots_kept", plots=note.values["plots"], changes=changed_conclusions(fitted, sound))


def _deciding_outliers(trial: Trial, spec: ModelSpec, flags: Array, analysis: Analysis, without: Without) -> list[str]:
    """A word on unusual plots without which a test comes out the other way, as it may in a small trial."""
    plots = np.flatnonzero(flags & spec.usable)
    if not len(plots) or spec.usable.sum() > SMALL_TRIAL or not len(analysis.tests) or spec.unreplicated_outliers:
        return []
    if not (rest := without(plots)):
        return []
    return deciding_outliers(list(trial.names[plots]), changed_tests(analysis, rest[1]))


def _corrected_layers(
    trial: Trial, own: OwnScale, columns: dict[str, Array]
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None, dict[str, str]]:
    """The plots, the ridges, and the user's columns that had to be renamed."""
    plots, renamed = with_columns(trial.rows.layer, trial.rows.with_gaps(columns) | {"raw": trial.raw})
    if trial.ridges is None:
        return plots, None, renamed
    on_ridges = ridge_columns(trial.ridges, own, columns)
    ridges, renamed_on_ridges = with_columns(trial.ridges.layer, on_ridges)
    return plots, ridges, renamed_on_ridges | renamed
