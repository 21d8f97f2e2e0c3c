"""The report of smoothed regions."""

from pathlib import Path

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import significant
from geo_replant.inference.smoothing import Smoothing
from geo_replant.outputs.palette import SEQUENTIAL
from geo_replant.reports.findings import Findings
from geo_replant.reports.heading import Heading, file_names, title
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import span_of
from geo_replant.reports.svg.maps import MapPainter, drawings
from geo_replant.reports.svg.trial import residual_checks_figures
from geo_replant.summaries import SmoothSummary
from geo_replant.trial.crs import crs_title

GAPS = "Grey regions have no data, and get their estimate from their neighbours."
CHECKS = "The residuals should be equally spread from left to right, and follow the straight line."


def write_report(path: Path, smoothing: Smoothing, summary: SmoothSummary, findings: Findings) -> None:
    fit, data, trait = smoothing.fit, smoothing.data, summary["trait"]
    painter, raw = MapPainter(MapFrame.of(_with_width(data.shapes))), data.per_region(data.values)
    scale = colours.ramp(SEQUENTIAL), span_of(colours.shared_span(raw), margin=0), trait
    main = {"Measured": raw, f"Smoothed, λ = {significant(fit.weight, 2)}": fit.regions}
    weights = [fit.weight * factor for factor in (0.01, 0.1, 10, 100)]
    others = {f"λ = {significant(weight, 2)}": smoothing.smoother.at(weight).regions for weight in weights}
    sections = [
        Section("Measured and smoothed", GAPS, drawings(painter.filled(main, *scale))),
        Section("Other amounts of smoothing", "A larger λ smooths more.", drawings(painter.filled(others, *scale))),
        Section("Residual checks", CHECKS, residual_checks_figures(data.values - fit.residual, fit.residual)),
    ]
    heading = Heading(title(trait, file_names([summary["options"]["regions"]])))
    Page(heading, f"Smoothed regions. CRS: {crs_title(summary['crs'])}.", findings, sections).write(path)


def _with_width(shapes: Array) -> Array:
    """So that points and lines can be drawn too."""
    bounds, drawn, flat = shapely.total_bounds(shapes), shapes.copy(), shapely.area(shapes) == 0
    width = np.hypot(*(bounds[2:] - bounds[:2])) / np.sqrt(len(shapes)) / 4
    drawn[flat] = shapely.buffer(shapes[flat], width, quad_segs=3)
    return drawn
