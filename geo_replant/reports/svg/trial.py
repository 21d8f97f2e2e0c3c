"""The maps of a trial, and the charts that judge its fit."""

import numpy as np
import pandas as pd
from scipy import special

from geo_replant.arrays import Array
from geo_replant.captions import CAPTIONS
from geo_replant.errors import say
from geo_replant.inference.explaining import Explanation
from geo_replant.models.spec import ModelSpec
from geo_replant.outputs import palette
from geo_replant.reports.map_frame import effect_label
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import colour_bar, legend, round_ticks, span_of, upright_chart, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, ORANGE, PANEL, Drawing, short_names
from geo_replant.reports.svg.maps import SMALL, MapPainter, drawings
from geo_replant.trial.geometry import Geometry

Point = tuple[float, float]
MOST_DOTS = 3000


def layout_figure(spec: ModelSpec, painter: MapPainter, target: Point | None) -> Drawing:
    factor, hues = spec.group or spec.batch, palette.CATEGORIES
    chart = painter.panel(f"By {spec.group_term or say('batch')}" if factor else "Plots")
    codes = factor.codes if factor else np.zeros(len(spec.values), int)
    painter.categories(chart, np.where(np.isnan(spec.values), -1, codes))
    if factor and len(factor.names) <= len(hues):
        legend(chart.drawing, list(zip(short_names(factor.names, 24), hues)))
    if target:
        chart.drawing.star(*map(float, painter.at(chart, *target)))
    return chart.drawing


def values_figures(spec: ModelSpec, painter: MapPainter, plots: pd.DataFrame) -> list[Drawing]:
    values = {CAPTIONS[column]: plots[column].to_numpy() for column in ("raw", "corrected")}
    span = span_of(colours.value_span(plots), margin=0)
    return drawings(painter.filled(values, colours.ramp(palette.SEQUENTIAL, spec.lower_is_better), span, spec.trait))


def effect_figure(
    spec: ModelSpec,
    painter: MapPainter,
    effect: Array,
    scale: palette.EffectScale,
    target: Point | None,
    imagery: Array | None = None,
) -> Drawing:
    """``effect`` and ``imagery`` are on the frame's pixels."""
    chart, span = painter.panel(scale.label("Field effect"), PANEL), (-scale.limit, scale.limit)
    ramp = colours.diverging(spec.lower_is_better)
    if imagery is not None:
        painter.photo(chart, imagery)
    painter.surface(chart, effect, ramp if imagery is None else ramp * [1, 1, 1, palette.OVER_IMAGERY], span)
    painter.outline(chart)
    if target:
        chart.drawing.star(*map(float, painter.at(chart, *target)))
    colour_bar(chart.drawing, ramp, span, scale.axis, scale.tick if scale.scale["is_link"] else None)
    return chart.drawing


def design_figures(spec: ModelSpec, painter: MapPainter, plots: pd.DataFrame) -> list[Drawing]:
    design = plots["dsn_eff"].to_numpy()
    values = {"Design effect": design, "With the field effect": design + plots["fld_eff"].to_numpy()}
    ramp = colours.diverging(spec.lower_is_better)
    return drawings(painter.filled(values, ramp, colours.centred(*values.values()), effect_label(spec)))


def residual_figures(
    geometry: Geometry, spec: ModelSpec, painter: MapPainter, plots: pd.DataFrame, with_design: bool
) -> list[Drawing]:
    flagged, residuals, design = plots["outlier"].to_numpy(bool), plots["resid"].to_numpy(), plots["dsn_eff"].to_numpy()
    values = {"Residuals": residuals} | ({"Design effect": design} if with_design else {})
    span = colours.centred(residuals[~flagged], design * with_design)
    charts = painter.filled(values, colours.diverging(spec.lower_is_better), span, spec.working_name)
    for x, y in zip(*painter.at(charts[0], geometry.x[flagged], geometry.y[flagged])):
        charts[0].drawing.ring(x, y, 7)
    return drawings(charts)


def surfaces_figures(spec: ModelSpec, painter: MapPainter, surfaces: dict[str, Array]) -> list[Drawing]:
    """Several images on the frame's pixels, on one diverging scale."""
    charts = [painter.panel(name, SMALL) for name in surfaces]
    span, ramp = colours.centred(*surfaces.values()), colours.diverging(spec.lower_is_better)
    for chart, image in zip(charts, surfaces.values()):
        painter.surface(chart, image, ramp, span)
        colour_bar(chart.drawing, ramp, span, effect_label(spec))
    return drawings(charts)


def explanation_figures(spec: ModelSpec, painter: MapPainter, raster: Explanation, effect: Array) -> list[Drawing]:
    """The raster's mean on each plot, and the field effect against that."""
    span = span_of(colours.shared_span(raster.values), margin=0)
    charts = painter.filled({raster.name: raster.values}, colours.ramp(palette.SEQUENTIAL), span, "mean on the plot")
    order = np.argsort(raster.values)[: np.isfinite(raster.values).sum()]
    values, effect, curve = raster.values[order], effect[order], raster.curve[order]
    chart = xy_chart(span_of(values), span_of(effect), raster.name, effect_label(spec))
    shown = slice(None, None, len(values) // MOST_DOTS + 1)
    chart.dots(values[shown], effect[shown], BLUE + "80")
    chart.line(values[shown], curve[shown], ORANGE, 2.5)
    return drawings([*charts, chart])


def patches_figure(geometry: Geometry, painter: MapPainter, patch: Array) -> Drawing:
    """Each patch has its number on the plot nearest to its middle."""
    painter.categories(chart := painter.panel("Patches", PANEL), patch - 1)
    for number in np.unique(patch):
        points = np.column_stack(painter.at(chart, geometry.x, geometry.y))[patch == number]
        x, y = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        chart.drawing.ring(x, y, 12, "white")
        chart.drawing.text(x, y, str(number))
    return chart.drawing


def ground_figures(spec: ModelSpec, painter: MapPainter, residual: Array) -> list[Drawing]:
    span, ramp = colours.centred(residual, most=0.99), colours.diverging(spec.lower_is_better)
    return drawings(painter.filled({"The ground and the noise": residual}, ramp, span, effect_label(spec), PANEL))


def partitions_figures(painter: MapPainter, partitions: dict[str, Array]) -> list[Drawing]:
    charts = [painter.panel(name, SMALL) for name in partitions]
    for chart, patch in zip(charts, partitions.values()):
        painter.categories(chart, patch)
    return drawings(charts)


def residual_checks_figures(fitted: Array, residual: Array) -> list[Drawing]:
    quantiles = special.ndtri((np.arange(len(residual)) + 0.5) / len(residual))
    scatter = xy_chart(span_of(fitted), span_of(residual), "fitted value", "residual")
    scatter.line(scatter.across, [0, 0], GREY, 1)
    scatter.dots(fitted, residual, BLUE + "a0")
    straight = quantiles[[0, -1]] * residual.std()
    normal = xy_chart(span_of(quantiles), span_of(residual, straight), "normal quantile", "residual")
    normal.line(quantiles[[0, -1]], straight, GREY, 1)
    normal.dots(quantiles, np.sort(residual), BLUE + "a0")
    return drawings([scatter, normal])


def variogram_figures(variogram: Array, variance: float) -> list[Drawing]:
    ramp, span = colours.ramp(palette.DIVERGING), (0.0, 2 * variance or 1.0)
    surface = upright_chart((-0.5, variogram.shape[1] - 0.5), (-0.5, len(variogram) - 0.5), 220)
    surface.drawing.image(surface.box, colours.shade(variogram[::-1], span), colours.with_codes(ramp), smooth=False)
    columns, rows = (round_ticks(apart, least_step=1) for apart in (surface.across, surface.up))
    surface.axes("columns apart", "rows apart", x_ticks=columns, y_ticks=rows)
    colour_bar(surface.drawing, ramp, span, "semivariance")

    top = 1.3 * np.nanmax(variogram, initial=variance) or 1.0
    profiles = upright_chart((-0.5, max(variogram.shape) - 0.5), (0, top), 220)
    profiles.line(profiles.across, [variance] * 2, GREY, dashed=True)
    for values, colour in ((variogram[0], BLUE), (variogram[:, 0], ORANGE)):
        profiles.line(np.arange(len(values)), values, colour, 1.6, dots=6)
    profiles.axes("plots apart", "semivariance", x_ticks=round_ticks(profiles.across, least_step=1))
    legend(profiles.drawing, [("along a row", BLUE), ("along a column", ORANGE), ("pure noise", GREY)])
    return drawings([surface, profiles])


def validation_figure(eta: Array, training: Array, validation: Array) -> Drawing:
    powers, top = np.log10(eta), min(2, 1.1 * max(validation.max(), 1))
    chart = xy_chart(span_of(powers), (0, top), "log₁₀ η", "residual, relative to no correction")
    chart.line([powers[np.argmin(validation)]] * 2, chart.up, GREY, dashed=True)
    for values, colour in ((training, BLUE), (validation, ORANGE)):
        chart.line(powers, np.where(values <= top, values, np.nan), colour, 1.6, dots=6)
    legend(chart.drawing, [("training", BLUE), ("validation", ORANGE), ("best η", GREY)])
    return chart.drawing
