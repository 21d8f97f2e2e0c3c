"""The main job."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.options import ADJUST, BATCH_EFFECTS, FORMAT
from geo_replant.catalog.trials import REPLANT
from geo_replant.errors import InputError
from geo_replant.imagery.backdrop import open_backdrop
from geo_replant.imagery.plot_means import plot_means
from geo_replant.inference import explaining
from geo_replant.inference.analysis import Analysis, analyse
from geo_replant.inference.corrections import effect_at, plot_columns, ridge_columns
from geo_replant.inference.response import response_of
from geo_replant.inference.sensitivity import changed_conclusions, changed_tests
from geo_replant.inference.summary import fit_summary, trial_summary
from geo_replant.models.base import Model, make_model
from geo_replant.models.kernel import Kernel
from geo_replant.models.none import NoField
from geo_replant.options import documented
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.raster import require_resolution
from geo_replant.outputs.tables import plain
from geo_replant.quality.gross import without
from geo_replant.quality.normality import is_mostly_one_value, suggested_transform
from geo_replant.quality.possible import possible_fit
from geo_replant.quality.relatives import find_relatives, grouped
from geo_replant.reading.source import PathLike, Source, as_path, describe
from geo_replant.reml.fit import Fit
from geo_replant.reml.problem import Position
from geo_replant.reports.findings import assumptions, design
from geo_replant.reports.findings import explaining as explained
from geo_replant.reports.findings import replant as wording
from geo_replant.reports.findings.answer import answer
from geo_replant.reports.findings.response import response_answer
from geo_replant.reports.findings.wrong_plots import deciding_outliers
from geo_replant.reports.words import Words
from geo_replant.summaries import ReplantSummary
from geo_replant.trial.read import as_trial, with_positions
from geo_replant.trial.target import find_target, on_axes
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of, positive, within
from geo_replant.workflows.replant_result import ReplantResult
from geo_replant.workflows.running import CLASH
from geo_replant.workflows.screening import Screening, outlier_rule

SET_ASIDE_BY_DEFAULT = ("kernel", "auto")  # the other models are there to match R, which keeps every plot
SMALL_TRIAL = 300  # plots; in a larger one, a few unusual plots seldom decide a test. By judgement


@documented(REPLANT.options)
def replant(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    model: str | Model = "kernel",
    set: Mapping[str, Any] | Sequence[str] | None = None,
    batch_effects: str = "auto",
    outliers: str | None = None,
    adjust: str = "none",
    price_ratio: float | None = None,
    target: Any = None,
    image: PathLike | None = None,
    explain: PathLike | Sequence[PathLike] | None = None,
    resolution: float | None = None,
    format: str = "shp",
    report: bool = True,
    **trial_options: Any,
) -> ReplantResult:
    """Estimate the field effect, and replant every plot to one place.

    ``corrected = raw − field effect − design effect + field effect at the target``

    Parameters
    ----------
    **trial_options
        ``batch``, ``ridges`` and the other keywords of :func:`read_trial`.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    chosen = make_model(model, set)
    options = fit_options(chosen, batch_effects, outliers, adjust, resolution, format, report)
    options |= {"target": describe(target), "image": describe(image), "explain": describe(explain)}
    progress.step(0.0, "Reading the trial")
    given = as_trial(plots, trait, trial_options)
    options |= price_option(price_ratio, given.dose is not None)
    of_maps = {"--target": target, "--image": image, "--explain": explain or None, "--resolution": resolution}
    of_maps["--model"] = None if chosen in (Kernel(), NoField()) else chosen
    of_maps |= {f"--{name.replace('_', '-')}": trial_options.get(name) for name in ("pitch", "plot_size", "crs")}
    for flag in (flag for flag, value in of_maps.items() if value is not None):
        with_positions(given, flag)
    chosen = chosen if given.located else NoField()
    if resolution:
        require_resolution(given, options["resolution"])
    mosaic = None if image is None else open_backdrop(image, given.shapes, given.crs)
    paths = [as_path(path) for path in ([explain] if isinstance(explain, str | os.PathLike) else explain or [])]
    rasters, raster_notes = _on_plots(paths, given)
    point = find_target(given, target)

    progress.step(0.15, f"Fitting the model '{chosen.name}' to {int(given.usable.sum()):,} plots")
    sets_aside = chosen.name in SET_ASIDE_BY_DEFAULT or not given.located
    options["outliers"] = outlier_rule(outliers, "auto" if sets_aside else "keep")
    how = options["batch_effects"], on_axes(given, point)
    screening = Screening.of(grouped(given), options["outliers"], *how)
    trial = screening.trial
    fit = screening.found.fit_of(trial, chosen) or possible_fit(chosen, trial, *how)
    at_target = effect_at(trial, fit, point)
    columns = plot_columns(trial, fit, at_target, screening.set_aside)
    layer, ridges, renamed = _corrected_layers(trial, columns, at_target)

    relatives, transform = find_relatives(trial) if trial.located else None, suggested_transform(trial, fit)
    analysis = analyse(trial, fit, at_target, relatives is not None, options.setdefault("adjust", "none"))
    changes = _without_wrong_plots(screening, chosen, how, (fit, analysis), relatives is not None, options["adjust"])
    response = response_of(trial, fit, options["price_ratio"] or 0.0)
    places = np.column_stack(trial.positions)
    explanations = [explaining.explain(name, values, fit.field_effect, places) for name, values in rasters.items()]
    warnings = [
        *screening.warnings(changes),
        *trial.warnings,
        *fit.warnings,
        *renaming_note(renamed, CLASH),
        *raster_notes,
    ]
    warnings += assumptions.monitor_warnings(trial)
    warnings += assumptions.design_warnings(trial, relatives)
    warnings += [*design.strip_warnings(analysis.summary["strips"]), *design.treatment_warnings(trial)]
    warnings += assumptions.covariate_warnings(trial, analysis.summary["covariates"])
    warnings += assumptions.model_warnings(trial, fit, chosen.name)
    corrected = np.where(screening.set_aside, np.nan, columns["corrected"])
    warnings += assumptions.trait_warnings(trial, transform, corrected, analysis.batches)
    words = Words.of_trial(trial)
    progress.warn(words.all_nouns(warnings))
    found_group = None if given.group else trial.group_term
    summary: ReplantSummary = {
        **trial_summary("replant", trial),
        "model": chosen.name,
        **fit_summary(trial, fit, columns),
        **screening.figures(),
        "map_fault": fit.map_fault,
        "explained": explaining.shares(explanations, fit.field_effect),
        **analysis.summary,
        "group": trial.group_term,
        "planted_together": (relatives.column or "names") if relatives else found_group,
        "suggested_transform": transform,
        "target": {"x": point[0], "y": point[1], "field_effect": at_target} if point else None,
        "response": response.figures if response else None,
        "warnings": warnings,
        "options": trial.options | options,
    }
    summary = plain(summary)
    deciding = [] if changes else _deciding_outliers(trial, columns["outlier"], chosen, how, analysis)
    answers = [*screening.findings(changes), *deciding, *response_answer(summary), *answer(summary, analysis)]
    return ReplantResult(
        plots=layer,
        ridges=ridges,
        batches=analysis.batches,
        tests=analysis.tests,
        treatments=analysis.treatments,
        response=response.curve if response else None,
        summary=summary,
        findings=[*answers, *wording.findings(summary), *explained.findings(explanations, summary)],
        _answers=len(answers),
        trial=given,
        _fitted=trial,
        _fit=fit,
        _words=words,
        _explanations=explanations,
        _target=point,
        _outliers_decide=bool(deciding),
        _mosaic=mosaic,
        _inputs=(*trial.files, *([mosaic.path] if mosaic else []), *paths),
    )


def _on_plots(paths: list[Path], trial: Trial) -> tuple[dict[str, Array], list[str]]:
    """Each raster's mean on each plot, by the file's name or else its path; and warnings."""
    names, rasters, warnings = [path.name for path in paths], {}, []
    for path in paths:
        name = path.name if names.count(path.name) == 1 else path.as_posix()
        rasters[name], notes = plot_means(path, trial.polygons, trial.crs)
        warnings += notes
    return rasters, warnings


def _without_wrong_plots(
    screening: Screening,
    model: Model,
    how: tuple[str, Position | None],
    kept: tuple[Fit, Analysis],
    together: bool,
    adjust: str,
) -> list[str] | None:
    """What would be otherwise without the wrong plots that were kept."""
    if not (screening.keeps and screening.found.figures):
        return None
    sound = screening.found.sound
    try:
        fit = screening.found.fit_of(sound, model) or possible_fit(model, sound, *how)
    except InputError:  # too few plots are left for this model
        return None
    return changed_conclusions(kept, (fit, analyse(sound, fit, 0.0, together, adjust)))


def _deciding_outliers(
    trial: Trial, flags: Array, model: Model, how: tuple[str, Position | None], analysis: Analysis
) -> list[str]:
    """A word on unusual plots without which a test comes out the other way, as it may in a small trial."""
    plots = np.flatnonzero(flags & trial.usable)
    if not len(plots) or trial.usable.sum() > SMALL_TRIAL or not len(analysis.tests) or trial.strays:
        return []
    if is_mostly_one_value(trial):  # nothing would be left to analyse
        return []
    rest = without(trial, plots)
    try:
        changes = changed_tests(analysis, analyse(rest, possible_fit(model, rest, *how), 0.0, False))
    except InputError:  # too few plots are left
        return []
    return deciding_outliers(list(trial.names[plots]), changes)


def fit_options(
    model: Model,
    batch_effects: str,
    outliers: str | None,
    adjust: str,
    resolution: float | None,
    format: str,
    report: bool,
) -> dict[str, Any]:
    """Checked, and as plain values that :func:`replant` takes again."""
    return {
        "adjust": one_of(adjust, ADJUST.choices, ADJUST.flag),
        "outliers": None if outliers is None else outlier_rule(outliers),
        "model": model.name,
        "set": {key: value for key, value in model.settings().items() if value is not None},
        "batch_effects": one_of(batch_effects, BATCH_EFFECTS.choices, "--batch-effects"),
        "resolution": None if resolution is None else positive(resolution, "--resolution"),
        "format": one_of(format, FORMAT.choices, "--format"),
        "report": bool(report),
    }


def price_option(price_ratio: float | None, has_dose: bool) -> dict[str, float | None]:
    if price_ratio is not None and not has_dose:
        raise InputError("--price-ratio is the price of a dose, so it needs --dose. Name the column with the rates.")
    return {"price_ratio": None if price_ratio is None else within(price_ratio, 0, 1e9, "--price-ratio")}


def _corrected_layers(
    trial: Trial, columns: dict[str, Array], at_target: float
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None, dict[str, str]]:
    """The plots, the ridges, and the user's columns that had to be renamed."""
    plots, renamed = with_columns(trial.rows.layer, trial.rows.with_gaps(columns) | {"raw": trial.raw})
    if trial.ridges is None:
        return plots, None, renamed
    ridges, renamed_on_ridges = with_columns(
        trial.ridges.layer, ridge_columns(trial.ridges, trial.scale, columns, at_target)
    )
    return plots, ridges, renamed_on_ridges | renamed
