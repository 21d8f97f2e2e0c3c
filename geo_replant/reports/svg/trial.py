"""The maps of a trial, and the charts that judge its fit."""

import numpy as np
import pandas as pd
from scipy import special

from geo_replant.arrays import Array
from geo_replant.inference.explaining import Explanation
from geo_replant.outputs import palette
from geo_replant.reports.map_frame import effect_label
from geo_replant.reports.svg import colours, maps
from geo_replant.reports.svg.charts import Chart, colour_bar, legend, round_ticks, span_of, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, ORANGE, Drawing, short
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.trial.trial import Trial

Point = tuple[float, float]
MOST_DOTS = 3000


def layout_figure(trial: Trial, painter: MapPainter, target: Point | None) -> Drawing:
    factor, hues = trial.group or trial.batch, palette.CATEGORIES
    drawing, (chart,) = painter.panels(["By group" if trial.group else "By batch" if factor else "Plots"])
    codes = factor.codes if factor else np.zeros(len(trial.values), int)
    painter.categories(chart, np.where(np.isnan(trial.values), -1, codes))
    if factor and len(factor.names) <= len(hues):
        legend(drawing, drawing.width - maps.KEY, maps.TITLE, list(zip((short(n, 12) for n in factor.names), hues)))
        drawing.height = max(drawing.height, maps.TITLE + 19 * len(factor.names))
    if target:
        drawing.star(*map(float, painter.at(chart, *target)))
    return drawing


def values_figure(trial: Trial, painter: MapPainter, plots: pd.DataFrame) -> Drawing:
    values = {column.capitalize(): plots[column].to_numpy() for column in ("raw", "corrected")}
    span = span_of(colours.value_span(plots), margin=0)
    return painter.filled(values, colours.ramp(palette.SEQUENTIAL, trial.lower_is_better), span, trial.trait)[0]


def effect_figure(
    trial: Trial, painter: MapPainter, effect: Array, scale: palette.EffectScale, target: Point | None
) -> Drawing:
    (drawing, (chart,)), limit = painter.panels([scale.label("Field effect")]), scale.limit
    painter.surface(chart, effect, colours.diverging(trial.lower_is_better), (-limit, limit))
    painter.outline(chart)
    if target:
        drawing.star(*map(float, painter.at(chart, *target)))
    maps.key(drawing, colours.diverging(trial.lower_is_better), (-limit, limit), effect_label(trial))
    return drawing


def design_figure(trial: Trial, painter: MapPainter, plots: pd.DataFrame) -> Drawing:
    design = plots["dsn_eff"].to_numpy()
    values = {"Design effect": design, "With the field effect": design + plots["fld_eff"].to_numpy()}
    ramp = colours.diverging(trial.lower_is_better)
    return painter.filled(values, ramp, colours.centred(*values.values()), effect_label(trial))[0]


def residual_figure(trial: Trial, painter: MapPainter, plots: pd.DataFrame, with_design: bool) -> Drawing:
    flagged, residuals, design = plots["outlier"].to_numpy(bool), plots["resid"].to_numpy(), plots["dsn_eff"].to_numpy()
    values = {"Residuals": residuals} | ({"Design effect": design} if with_design else {})
    span = colours.centred(residuals[~flagged], design * with_design)
    drawing, charts = painter.filled(values, colours.diverging(trial.lower_is_better), span, trial.working_name)
    for x, y in zip(*painter.at(charts[0], trial.x[flagged], trial.y[flagged])):
        drawing.ring(x, y, 8)
    return drawing


def surfaces_figure(trial: Trial, painter: MapPainter, surfaces: dict[str, Array]) -> Drawing:
    """Several images on the frame's pixels, on one diverging scale."""
    drawing, charts = painter.panels(list(surfaces), small=True)
    span, ramp = colours.centred(*surfaces.values()), colours.diverging(trial.lower_is_better)
    for chart, image in zip(charts, surfaces.values()):
        painter.surface(chart, image, ramp, span)
    maps.key(drawing, ramp, span, effect_label(trial))
    return drawing


def raster_figure(painter: MapPainter, found: Explanation) -> Drawing:
    span = span_of(colours.shared_span(found.values), margin=0)
    return painter.filled(
        {short(found.name): found.values}, colours.ramp(palette.SEQUENTIAL), span, "mean on the plot"
    )[0]


def explanation_figure(trial: Trial, found: Explanation, effect: Array) -> Drawing:
    order = np.argsort(found.values)[: np.isfinite(found.values).sum()]
    values, effect, curve = found.values[order], effect[order], found.curve[order]
    chart = xy_chart(
        Drawing(760, 400), 0, 640, span_of(values), span_of(effect), short(found.name), effect_label(trial)
    )
    shown = slice(None, None, len(values) // MOST_DOTS + 1)
    chart.dots(values[shown], effect[shown], BLUE + "80")
    chart.line(values[shown], curve[shown], ORANGE, 2.5)
    return chart.drawing


def patches_figure(trial: Trial, painter: MapPainter, residual: Array, patch: Array) -> Drawing:
    """Each patch has its number on the plot nearest to its middle."""
    drawing, (patches, residuals) = painter.panels(["Patches", "Residuals"])
    span, ramp = colours.centred(residual, most=0.99), colours.diverging(trial.lower_is_better)
    painter.categories(patches, patch - 1)
    painter.fill(residuals, colours.shade(residual, span), ramp)
    maps.key(drawing, ramp, span, "residual")
    for number in np.unique(patch):
        points = np.column_stack(painter.at(patches, trial.x, trial.y))[patch == number]
        x, y = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        drawing.ring(x, y, 12, "white")
        drawing.text(x, y, str(number))
    return drawing


def partitions_figure(painter: MapPainter, partitions: dict[str, Array]) -> Drawing:
    drawing, charts = painter.panels(list(partitions), small=True)
    for chart, patch in zip(charts, partitions.values()):
        painter.categories(chart, patch)
    return drawing


def residual_checks_figure(fitted: Array, residual: Array) -> Drawing:
    drawing, quantiles = Drawing(1000, 360), special.ndtri((np.arange(len(residual)) + 0.5) / len(residual))
    scatter = xy_chart(drawing, 0, 390, span_of(fitted), span_of(residual), "fitted value", "residual")
    scatter.line(scatter.across, [0, 0], GREY, 1)
    scatter.dots(fitted, residual, BLUE + "a0")
    straight = quantiles[[0, -1]] * residual.std()
    normal = xy_chart(drawing, 500, 390, span_of(quantiles), span_of(residual, straight), "normal quantile", "residual")
    normal.line(quantiles[[0, -1]], straight, GREY, 1)
    normal.dots(quantiles, np.sort(residual), BLUE + "a0")
    return drawing


def variogram_figure(variogram: Array, variance: float) -> Drawing:
    drawing, ramp, span = Drawing(1000, 350), colours.ramp(palette.DIVERGING), (0.0, 2 * variance or 1.0)
    surface = Chart(drawing, 60, 15, 310, 280, (-0.5, variogram.shape[1] - 0.5), (-0.5, len(variogram) - 0.5))
    drawing.image(surface.box, colours.shade(variogram[::-1], span), colours.with_codes(ramp), smooth=False)
    surface.frame()
    surface.x_axis("columns apart", round_ticks(surface.across, least_step=1))
    surface.y_axis("rows apart", round_ticks(surface.up, least_step=1))
    colour_bar(drawing, 385, 15, 280, ramp, span, "semivariance")

    top = 1.3 * np.nanmax(variogram, initial=variance) or 1.0
    profiles = Chart(drawing, 610, 15, 380, 280, (-0.5, max(variogram.shape) - 0.5), (0, top))
    profiles.line(profiles.across, [variance] * 2, GREY, dashed=True)
    for values, colour in ((variogram[0], BLUE), (variogram[:, 0], ORANGE)):
        profiles.line(np.arange(len(values)), values, colour, 1.6, dots=6)
    profiles.frame()
    profiles.x_axis("plots apart", round_ticks(profiles.across, least_step=1))
    profiles.y_axis("")
    legend(drawing, 850, 230, [("along a row", BLUE), ("along a column", ORANGE), ("pure noise", GREY)])
    return drawing


def validation_figure(eta: Array, training: Array, validation: Array) -> Drawing:
    drawing, powers, top = Drawing(1000, 350), np.log10(eta), min(2, 1.1 * max(validation.max(), 1))
    chart = xy_chart(drawing, 0, 780, span_of(powers), (0, top), "log₁₀ η", "residual, relative to no correction")
    chart.line([powers[np.argmin(validation)]] * 2, chart.up, GREY, dashed=True)
    for values, colour in ((training, BLUE), (validation, ORANGE)):
        chart.line(powers, np.where(values <= top, values, np.nan), colour, 1.6, dots=6)
    legend(drawing, 885, 15, [("training", BLUE), ("validation", ORANGE), ("best η", GREY)])
    return drawing
