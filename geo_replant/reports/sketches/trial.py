"""The maps of a replanted trial, and the charts that judge its fit."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.outputs import palette
from geo_replant.reports.plan import effect_label
from geo_replant.reports.sketches import colours, maps
from geo_replant.reports.sketches.charts import Chart, Span, colour_bar, legend, round_ticks, span_of
from geo_replant.reports.sketches.maps import Atlas
from geo_replant.reports.sketches.svg import BLUE, GREY, ORANGE, Sketch, short
from geo_replant.trial.trial import Trial

Point = tuple[float, float]


def _diverging(trial: Trial) -> Array:
    """Blue is good, at whichever end that lies."""
    return colours.ramp(palette.DIVERGING, trial.lower_is_better)


def _centred(*values: Array) -> Span:
    limit = palette.symmetric_limit(np.concatenate(values, axis=None))
    return -limit, limit


def _filled(atlas: Atlas, values: dict[str, Array], ramp: Array, span: Span, label: str) -> tuple[Sketch, list[Chart]]:
    sketch, charts = atlas.panels(list(values))
    for chart, column in zip(charts, values.values()):
        atlas.fill(chart, colours.shade(column, span), ramp)
    maps.key(sketch, ramp, span, label)
    return sketch, charts


def layout_sketch(trial: Trial, atlas: Atlas, target: Point | None) -> Sketch:
    factor, hues = trial.group or trial.batch, palette.CATEGORIES
    sketch, (chart,) = atlas.panels(["By group" if trial.group else "By batch" if factor else "Plots"])
    codes = factor.codes if factor else np.zeros(len(trial.values), int)
    shades = np.where(np.isnan(trial.values) | (codes < 0), colours.MISSING, codes % len(hues))
    atlas.fill(chart, shades, colours.rgba(hues))
    if factor and len(factor.names) <= len(hues):
        legend(sketch, sketch.width - maps.KEY, maps.TITLE, [(short(n, 12), hue) for n, hue in zip(factor.names, hues)])
        sketch.height = max(sketch.height, maps.TITLE + 19 * len(factor.names))
    if target:
        sketch.star(*map(float, atlas.at(chart, *target)))
    return sketch


def values_sketch(trial: Trial, atlas: Atlas, plots: pd.DataFrame) -> Sketch:
    values = {column.capitalize(): plots[column].to_numpy() for column in ("raw", "corrected")}
    span = span_of(colours.shared_span(*values.values()), margin=0)
    return _filled(atlas, values, colours.ramp(palette.SEQUENTIAL, trial.lower_is_better), span, trial.trait)[0]


def effect_sketch(trial: Trial, atlas: Atlas, effect: Array, limit: float, target: Point | None) -> Sketch:
    sketch, (chart,) = atlas.panels(["Field effect"])
    atlas.surface(chart, effect, _diverging(trial), (-limit, limit))
    atlas.outline(chart)
    if target:
        sketch.star(*map(float, atlas.at(chart, *target)))
    maps.key(sketch, _diverging(trial), (-limit, limit), effect_label(trial))
    return sketch


def design_sketch(trial: Trial, atlas: Atlas, plots: pd.DataFrame) -> Sketch:
    design = plots["dsn_eff"].to_numpy()
    values = {"Design effect": design, "With the field effect": design + plots["fld_eff"].to_numpy()}
    return _filled(atlas, values, _diverging(trial), _centred(*values.values()), effect_label(trial))[0]


def residual_sketch(trial: Trial, atlas: Atlas, plots: pd.DataFrame, with_design: bool) -> Sketch:
    flagged, residuals, design = plots["outlier"].to_numpy(bool), plots["resid"].to_numpy(), plots["dsn_eff"].to_numpy()
    values = {"Residuals": residuals} | ({"Design effect": design} if with_design else {})
    span = _centred(residuals[~flagged], design * with_design)
    sketch, charts = _filled(atlas, values, _diverging(trial), span, trial.working_name)
    for x, y in zip(*atlas.at(charts[0], trial.x[flagged], trial.y[flagged])):
        sketch.ring(x, y, 8)
    return sketch


def surfaces_sketch(trial: Trial, atlas: Atlas, surfaces: dict[str, Array]) -> Sketch:
    """Several images on the plan's pixels, on one diverging scale."""
    sketch, charts = atlas.panels(list(surfaces), atlas.plan.many_across)
    span = _centred(*surfaces.values())
    for chart, image in zip(charts, surfaces.values()):
        atlas.surface(chart, image, _diverging(trial), span)
    maps.key(sketch, _diverging(trial), span, effect_label(trial))
    return sketch


def variogram_sketch(variogram: Array, variance: float) -> Sketch:
    sketch, ramp, span = Sketch(1000, 350), colours.ramp(palette.DIVERGING), (0.0, 2 * variance or 1.0)
    surface = Chart(sketch, 60, 15, 310, 280, (-0.5, variogram.shape[1] - 0.5), (-0.5, len(variogram) - 0.5))
    sketch.image(surface.place, colours.shade(variogram[::-1], span), colours.with_codes(ramp), smooth=False)
    surface.frame()
    surface.below("columns apart", round_ticks(surface.across, least_step=1))
    surface.beside("rows apart", round_ticks(surface.up, least_step=1))
    colour_bar(sketch, 385, 15, 280, ramp, span, "semivariance")

    top = 1.3 * np.nanmax(variogram, initial=variance) or 1.0
    profiles = Chart(sketch, 610, 15, 380, 280, (-0.5, max(variogram.shape) - 0.5), (0, top))
    profiles.line(profiles.across, [variance] * 2, GREY, dashed=True)
    for values, colour in ((variogram[0], BLUE), (variogram[:, 0], ORANGE)):
        profiles.line(np.arange(len(values)), values, colour, 1.6, dots=6)
    profiles.frame()
    profiles.below("plots apart", round_ticks(profiles.across, least_step=1))
    profiles.beside("")
    legend(sketch, 850, 230, [("along a row", BLUE), ("along a column", ORANGE), ("pure noise", GREY)])
    return sketch


def validation_sketch(eta: Array, training: Array, validation: Array) -> Sketch:
    sketch, powers, top = Sketch(1000, 350), np.log10(eta), min(2, 1.1 * max(validation.max(), 1))
    chart = Chart(sketch, 70, 15, 800, 280, span_of(powers), (0, top))
    chart.line([powers[np.argmin(validation)]] * 2, chart.up, GREY, dashed=True)
    for values, colour in ((training, BLUE), (validation, ORANGE)):
        chart.line(powers, np.where(values <= top, values, np.nan), colour, 1.6, dots=6)
    chart.frame()
    chart.below("log₁₀ η")
    chart.beside("residual, relative to no correction")
    legend(sketch, 885, 15, [("training", BLUE), ("validation", ORANGE), ("best η", GREY)])
    return sketch
