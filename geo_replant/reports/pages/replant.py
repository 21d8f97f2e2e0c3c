"""What the report of a replanted trial shows, and in which order."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.imagery.backdrop import backdrop
from geo_replant.outputs.palette import significant, symmetric_limit
from geo_replant.quality.variogram import sample_variogram
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.reml.fit import Fit
from geo_replant.reports.findings.replant import has_design_effect
from geo_replant.reports.findings.said import Said
from geo_replant.reports.findings.trial import counts, layout_words, plot_name
from geo_replant.reports.pages import decision
from geo_replant.reports.pages.page import Section, section, write_page
from geo_replant.reports.pages.plot_map import plot_map
from geo_replant.reports.plan import Plan, sample
from geo_replant.reports.sketches import trial as sketches
from geo_replant.reports.sketches.maps import Atlas
from geo_replant.reports.sketches.means import ranking_sketch
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class Replanted:
    """What there is to show."""

    trial: Trial
    fit: Fit
    plots: pd.DataFrame
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    summary: dict[str, Any]
    target: tuple[float, float] | None


def write_report(result: Replanted, said: Said, path: Path) -> None:
    trial, summary = result.trial, result.summary
    sections = [
        *decision.batch_sections(trial, result.batches, summary),
        *decision.treatment_sections(trial, result.treatments),
        *decision.test_sections(result.tests),
        *(_field_sections(result, path) if trial.located else _outlier_sections(result)),
    ]
    place = f"Model: {summary['model']}. CRS: {summary['crs'][:40]}." if trial.located else "By its blocks alone."
    write_page(path, f"Replanted trial: {trial.trait}", f"{counts(summary)}. {place}", said, sections)


def _field_sections(result: Replanted, path: Path) -> list[Section]:
    trial, summary, fit, target = result.trial, result.summary, result.fit, result.target
    atlas = Atlas(Plan.of_trial(trial))
    effect = sample(trial, atlas.plan, fit.surface.effect, 300)
    beside = bool(fit.design_effect.any()) and not has_design_effect(summary)
    return [
        Section(
            "The plots",
            "Point at a plot to see its values."
            + " Click it, or a name in a table, to mark its batch." * bool(trial.batch),
            plots=plot_map(trial, atlas.plan, result.plots),
        ),
        section(
            "Field effect",
            f"What a plot's place does to {trial.working_name}: blue is good ground, red is poor. "
            f"{_target_note(summary)}",
            sketches.effect_sketch(trial, atlas, effect, symmetric_limit(fit.field_effect), target),
        ),
        *_overlay_sections(result, path.with_name("overlay.png")),
        *_design_sections(result, atlas),
        section(
            "Raw and corrected values",
            "Both maps have one scale. After correction, patches should be left only where similar batches "
            "were planted together. Grey plots were not measured.",
            sketches.values_sketch(trial, atlas, result.plots),
        ),
        *_ranking_sections(result),
        section(
            "Residuals",
            "What the model leaves unexplained. It should look like noise: a patch or a stripe means that "
            "something was missed. Outliers are circled."
            + " The design effect is that of rows, columns and extra terms."
            * beside,
            sketches.residual_sketch(trial, atlas, result.plots, beside),
        ),
        section(
            "Variogram of the residuals",
            "How much residuals differ, by distance. It should be level. A dip at short distances means that a "
            "pattern is left; a zigzag points to stripes from sowing or harvesting.",
            sketches.variogram_sketch(sample_variogram(trial.layout, fit.residual), float(np.nanvar(fit.residual))),
        ),
        *_outlier_sections(result),
        section(
            "Layout",
            f"{layout_words(summary['layout'])} Grey plots were not measured.",
            sketches.layout_sketch(trial, atlas, target),
        ),
        *_model_sections(result, atlas),
    ]


def write_overlay(result: Replanted, mosaic: Mosaic, path: Path) -> None:
    from geo_replant.reports.figures.imagery import overlay_figure
    from geo_replant.reports.figures.maps import Map, png

    trial, fit = result.trial, result.fit
    canvas = Map.of_trial(trial)
    picture = backdrop(mosaic, *canvas.pixels(900), trial.crs)
    effect = sample(trial, canvas, fit.surface.effect)
    path.write_bytes(png(overlay_figure(trial, canvas, picture, effect, symmetric_limit(fit.field_effect))))


def _overlay_sections(result: Replanted, overlay: Path) -> list[Section]:
    note = "Look for what explains the pattern: wet spots, wheel tracks, shade."
    return [section("Over the imagery", note, overlay.read_bytes())] if result.summary["options"]["image"] else []


def _design_sections(result: Replanted, atlas: Atlas) -> list[Section]:
    if not has_design_effect(result.summary):
        return []
    note = (
        "What rows, columns and extra terms add, such as stripes from a tractor. It is not on the raster. The "
        "second map is all that the plots are corrected for."
    )
    return [section("Design effect", note, sketches.design_sketch(result.trial, atlas, result.plots))]


def _target_note(summary: dict[str, Any]) -> str:
    if not summary["target"]:
        return "The plots are replanted to the average place, where the field effect is zero."
    effect = significant(summary["target"]["field_effect"])
    return f"The plots are replanted to the star, where the field effect is {effect}."


def _ranking_sections(result: Replanted) -> list[Section]:
    if result.summary["best"] is None:
        return []
    figure = ranking_sketch(result.batches, result.summary["rank_by"], result.trial)
    return [section("Ranks before and after", "What the correction changed.", figure)]


def _outlier_sections(result: Replanted) -> list[Section]:
    flagged, trial = np.flatnonzero(result.plots["outlier"]), result.trial
    if not len(flagged):
        return []
    table = pd.DataFrame(result.plots.iloc[flagged][["raw", "corrected", "resid"]])
    if trial.batch:
        table.insert(0, "batch", trial.batch.labels[flagged])
    table.insert(0, "plot", list(map(plot_name, trial.names[flagged])))
    note = "Check these for typing errors or damage. In a batch of two plots both are flagged, as either may be wrong."
    return [section("Outliers", note, table=table)]


def _model_sections(result: Replanted, atlas: Atlas) -> list[Section]:
    summary, details = result.summary, result.fit.details
    variances = pd.DataFrame({"variance": summary["variances"], "effective dimension": summary["effective_dimensions"]})
    settings = "; ".join(f"{name} = {_setting(value)}" for name, value in summary["parameters"].items())
    note = (
        "The effective dimension is the number of free parameters that a term is worth. The field effect comes "
        f"from {summary['surface_from']}. {settings}"
    )
    sections = [section("The model", note, table=variances.rename_axis("term").reset_index())]
    if components := details.get("components"):
        images = {name: sample(result.trial, atlas.plan, f, 150) for name, f in components.items()}
        figure = sketches.surfaces_sketch(result.trial, atlas, images)
        sections.append(section("Components", "The parts that add up to the field effect, on one scale.", figure))
    if curve := details.get("cross_validation"):
        note = (
            "The residual on the plots used for fitting, and on plots held out. The lowest validation residual sets η."
        )
        sections.append(
            section(
                "Cross-validation",
                note,
                sketches.validation_sketch(curve.eta, curve.training, curve.validation),
            )
        )
    return sections


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name} {_setting(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return significant(value) if isinstance(value, float) or value is None else str(value)
