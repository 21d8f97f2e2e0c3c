"""What the report of a replanted trial shows, and in which order."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import plot_name, say, significant
from geo_replant.inference.explaining import Explanation
from geo_replant.models.spec import ModelSpec
from geo_replant.notes.wrong_plots import cause_words
from geo_replant.outputs.palette import LUMINANCE, EffectScale
from geo_replant.quality.variogram import sample_variogram
from geo_replant.rasters.backdrop import backdrop
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.reml.fit import Fit
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.mapping import direction
from geo_replant.reports.findings.replant import ground_note, has_design_effect
from geo_replant.reports.findings.trial import counts, layout_words
from geo_replant.reports.heading import Heading
from geo_replant.reports.map_frame import MapFrame, on_pixels
from geo_replant.reports.pages import decision
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.pages.plot_map import plot_map
from geo_replant.reports.svg import trial as figures
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.means import ranking_figures
from geo_replant.summaries import ReplantSummary
from geo_replant.trial.crs import crs_title
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class Replanted:
    """What there is to show."""

    trial: Trial
    spec: ModelSpec
    fit: Fit
    plots: pd.DataFrame
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    summary: ReplantSummary
    target: tuple[float, float] | None
    scale: EffectScale
    explanations: list[Explanation]
    response: pd.DataFrame | None
    imagery: Array | None  # on the pixels of the map's frame
    best_levels: dict[tuple[str, ...], pd.DataFrame]

    @property
    def geometry(self) -> Geometry:
        return self.trial.geometry_for("A map")


def write_report(result: Replanted, findings: Findings, heading: Heading, path: Path) -> None:
    spec, summary = result.spec, result.summary
    lead, of_field = _field_sections(result) if result.trial.geometry else (None, [_outlier_section(result)])
    sections = [
        *_wrong_plot_sections(result),
        *decision.response_sections(spec, result.response, result.treatments, summary),
        *decision.batch_sections(spec, result.batches, summary),
        *decision.treatment_sections(spec, result.treatments),
        *decision.interaction_sections(spec, result.treatments, result.best_levels),
        decision.test_section(result.tests),
        *of_field,
    ]
    place = f" CRS: {crs_title(summary['crs'])}." if result.trial.geometry and result.trial.crs else ""
    subtitle = f"Replanted trial. {counts(summary)}.{place}"
    Page(heading, subtitle, findings, sections, lead, summary["formula"]).write(path)


def _effect_sections(result: Replanted, painter: MapPainter) -> list[Section]:
    """The map for the first screen; and if that lies over the imagery, also the map alone."""
    spec, effect = result.spec, on_pixels(result.geometry, painter.frame, result.fit.surface, 300)
    trait = spec.trait if result.summary["scale"]["is_link"] else spec.working_name
    note = f"What a plot's place does to {trait}: {result.scale.colours}."
    note += ground_note(spec.trait, spec.lower_is_better) + " " + _target_note(result.summary)
    note = " ".join([note, *direction(result.summary, result.trial.crs is not None)])
    draw = partial(figures.effect_figure, spec, painter, effect, result.scale, result.target)
    alone = Section("Field effect", note, [draw()])
    if result.imagery is None:
        return [alone]
    note += " The imagery is in grey. Look at it for what explains the pattern: wet spots, wheel tracks, shade."
    return [Section("Field effect over the imagery", note, [draw(result.imagery)]), alone]


def _field_sections(result: Replanted) -> tuple[Section, list[Section]]:
    spec, summary, fit, target = result.spec, result.summary, result.fit, result.target
    painter = MapPainter(MapFrame.of_trial(geometry := result.geometry))
    lead, *alone = _effect_sections(result, painter)
    beside = bool(fit.design_effect.any()) and not has_design_effect(summary)
    marking = f" Click it, or a name in a table, to mark its {say('batch')}. Click beside the plots to clear the marks."
    design = " The design effect is that of rows, columns and extra terms." if beside else ""
    return lead, [
        Section(
            "The plots",
            "Point at a plot to see its values." + (marking if spec.batch else ""),
            plots=plot_map(result.trial, geometry, painter.frame, result.plots, result.scale),
        ),
        *alone,
        *(_explaining_section(result, painter, explanation) for explanation in result.explanations),
        *_design_sections(result, painter),
        Section(
            "Measured and corrected values",
            f"Both maps have one scale. After correction, patches should be left only where similar {say('batches')} "
            "were planted together. Grey plots were not measured.",
            figures.values_figures(spec, painter, result.plots),
        ),
        *_ranking_sections(result),
        Section(
            "Residuals",
            "What the model leaves unexplained. It should look like noise: a patch or a stripe means that "
            f"something was missed. Outliers are circled.{design}",
            figures.residual_figures(geometry, spec, painter, result.plots, beside),
        ),
        Section(
            "Variogram of the residuals",
            "How much residuals differ, by distance. It should be level. A dip at short distances means that a "
            "pattern is left; a zigzag points to stripes from sowing or harvesting.",
            figures.variogram_figures(sample_variogram(geometry.layout, fit.residual), float(np.nanvar(fit.residual))),
        ),
        _outlier_section(result),
        Section(
            "Layout",
            f"{layout_words(summary['layout'], painter.frame.in_metres)} Grey plots were not measured.",
            [figures.layout_figure(spec, painter, target)],
        ),
        *_model_sections(result, painter),
    ]


def imagery_under(geometry: Geometry, mosaic: Mosaic) -> Array:
    """In grey, because a green crop would turn the map's blue into green and its red into brown."""
    picture = backdrop(mosaic, *MapFrame.of_trial(geometry).pixels(900), geometry.crs)
    picture[..., :3] = (picture[..., :3] @ LUMINANCE)[..., None]
    return picture


def write_overlay(result: Replanted, imagery: Array, path: Path) -> None:
    from geo_replant.reports.pictures import png
    from geo_replant.reports.pictures.trial import overlay_figure

    frame = MapFrame.of_trial(result.geometry)
    effect = on_pixels(result.geometry, frame, result.fit.surface)
    path.write_bytes(png(overlay_figure(result.spec, frame, imagery, effect, result.scale)))


def _explaining_section(result: Replanted, painter: MapPainter, explanation: Explanation) -> Section:
    note = (
        f"Each dot is a plot. The curve explains {explanation.share:.0%} of the map's variance. That two maps agree "
        "does not show that one is the cause of the other."
    )
    drawn = figures.explanation_figures(result.spec, painter, explanation, result.fit.field_effect)
    return Section(f"The field effect against {explanation.name}", note, drawn)


def _wrong_plot_sections(result: Replanted) -> list[Section]:
    if not len(table := pd.DataFrame(result.summary["wrong_plots"])):
        return []
    table = table if result.spec.batch else table.drop(columns="batch")
    table = table.assign(plot=table["plot"].map(plot_name), cause=table["cause"].map(cause_words))
    use = "They are set aside" if result.summary["set_aside"] else "They are still used"
    sources = f"and the other plots of its {say('batch')} point" if result.spec.batch else "points"
    note = f"{use}. The expected value is what the plot's place {sources} to."
    return [Section("Grossly wrong plots", note, rows=table)]


def _design_sections(result: Replanted, painter: MapPainter) -> list[Section]:
    if not has_design_effect(result.summary):
        return []
    note = (
        "What rows, columns and extra terms add, such as stripes from a tractor. It is not on the raster. The "
        "second map is all that the plots are corrected for."
    )
    return [Section("Design effect", note, figures.design_figures(result.spec, painter, result.plots))]


def _target_note(summary: ReplantSummary) -> str:
    if not summary["target"]:
        return "The plots are replanted to the average place, where the field effect is zero."
    effect = significant(summary["target"]["field_effect"])
    return f"The plots are replanted to the star, where the field effect is {effect}."


def _ranking_sections(result: Replanted) -> list[Section]:
    if result.summary["first"] is None:
        return []
    drawn = ranking_figures(result.batches, result.summary["rank_by"], result.spec)
    return [Section("Ranks before and after", "What the correction changed.", drawn)]


def _outlier_section(result: Replanted) -> Section:
    flagged, spec = np.flatnonzero(result.plots["outlier"] > result.plots["set_aside"]), result.spec
    table = pd.DataFrame(result.plots.iloc[flagged][["raw", "corrected", "resid"]])
    if spec.batch:
        table.insert(0, "batch", spec.batch.labels[flagged])
    table.insert(0, "plot", list(map(plot_name, result.trial.names[flagged])))
    note = (
        f"Check these for typing errors or damage. In {say('a batch')} of two plots both are flagged, as either may be "
        "wrong."
    )
    return Section("Outliers", note, rows=table)


def _model_sections(result: Replanted, painter: MapPainter) -> list[Section]:
    summary, details = result.summary, result.fit.details
    variances = pd.DataFrame({"variance": summary["variances"], "effective dimension": summary["effective_dimensions"]})
    settings = "; ".join(f"{name} = {_setting(value)}" for name, value in summary["parameters"].items())
    source = "all plots" if summary["surface_from"] == "all plots" else f"differences within {say('batches')}"
    note = (
        "The effective dimension is the number of free parameters that a term is worth. The field effect comes "
        f"from {source}. {settings}"
    )
    sections = [Section("The model", note, rows=variances.rename_axis("term").reset_index())]
    if components := details.get("components"):
        images = {name: on_pixels(result.geometry, painter.frame, f, 150) for name, f in components.items()}
        drawn = figures.surfaces_figures(result.spec, painter, images)
        sections.append(Section("Components", "The parts that add up to the field effect, on one scale.", drawn))
    if curve := details.get("cross_validation"):
        note = (
            "The residual on the plots used for fitting, and on plots held out. The lowest validation residual sets η."
        )
        figure = figures.validation_figure(curve.eta, curve.training, curve.validation)
        sections.append(Section("Cross-validation", note, [figure]))
    return sections


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name} {_setting(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return significant(value) if isinstance(value, float) or value is None else str(value)
