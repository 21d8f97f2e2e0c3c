"""The report of smoothed regions."""

from pathlib import Path
from typing import Any

from geo_replant.inference.smoothing import Smoothing
from geo_replant.outputs.palette import significant
from geo_replant.reports.figures import regions as figures
from geo_replant.reports.findings.said import Said
from geo_replant.reports.pages.page import section, write_page


def write_report(
    path: Path, smoothing: Smoothing, summary: dict[str, Any], findings: list[str], warnings: list[str]
) -> None:
    fit, data, trait = smoothing.fit, smoothing.data, summary["trait"]
    canvas, raw = figures.region_map(data.shapes), data.per_region(data.values)
    weights = {f"λ = {significant(fit.weight * factor, 2)}": fit.weight * factor for factor in (0.01, 0.1, 10, 100)}
    others = {label: smoothing.smoother.at(weight).regions for label, weight in weights.items()}
    sections = [
        section(
            "Raw and smoothed",
            "Grey regions have no data, and get their estimate from their neighbours.",
            figures.maps_figure(
                canvas, {"Raw": raw, f"Smoothed, λ = {significant(fit.weight, 2)}": fit.regions}, raw, trait
            ),
        ),
        section(
            "Other amounts of smoothing",
            "A larger λ smooths more.",
            figures.maps_figure(canvas, others, raw, trait),
        ),
        section(
            "Residual checks",
            "The residuals should be equally spread from left to right, and follow the straight line.",
            figures.checks_figure(data.values - fit.residual, fit.residual),
        ),
    ]
    write_page(path, f"Smoothed: {trait}", f"CRS: {summary['crs'][:40]}.", Said([], findings, warnings), sections)
