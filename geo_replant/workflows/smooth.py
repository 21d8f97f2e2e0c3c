"""Smoothing values over neighbouring regions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from geo_replant import progress
from geo_replant.catalog.options import FORMAT
from geo_replant.errors import count
from geo_replant.models.base import make_model
from geo_replant.models.mrf import MRF, bridge_warnings
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.page import section, write_page
from geo_replant.outputs.palette import significant
from geo_replant.outputs.styles import graduated_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.source import Source
from geo_replant.reading.table import Dialect, Names
from geo_replant.regions.graph import neighbour_graph
from geo_replant.regions.read import Regions, read_regions
from geo_replant.regions.smoother import LAMBDAS, Smoothed, Smoother
from geo_replant.trial.crs import crs_name
from geo_replant.trial.read import describe
from geo_replant.values import one_of
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.summarising import stamp


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SmoothResult(Result):
    """``regions`` is smoothed.shp."""

    _command = "smooth"
    regions: gpd.GeoDataFrame
    _data: Regions
    _smoother: Smoother
    _fit: Smoothed

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.6, "Writing the smoothed regions")
        path = stage / f"smoothed.{self.summary['options']['format']}"
        warnings = self._store_summary(stage, {path.name: self._store(self.regions, path, ("smoothed", "smooth_se"))})
        graduated_style(path, self.regions, "smoothed")
        if self.summary["options"]["report"]:
            progress.step(0.75, "Drawing the report")
            self._write_report(stage / "report.html", warnings)

    def _write_report(self, path: Path, warnings: list[str]) -> None:
        from geo_replant.outputs import region_figures as figures

        fit, data, trait = self._fit, self._data, self.summary["trait"]
        canvas, raw = figures.region_map(data.shapes), data.per_region(data.values)
        weights = {f"λ = {significant(fit.weight * factor, 2)}": fit.weight * factor for factor in (0.01, 0.1, 10, 100)}
        others = {label: self._smoother.at(weight).regions for label, weight in weights.items()}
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
        write_page(path, f"Smoothed: {trait}", f"CRS: {self.summary['crs'][:40]}.", self.findings, warnings, sections)


def smooth(
    regions: Source,
    trait: str,
    *,
    covariate: Names = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    fieldbook: Source | None = None,
    id: str | None = None,
    format: str = "shp",
    report: bool = True,
    crs: Any = None,
    layer: str | None = None,
    fieldbook_layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
) -> SmoothResult:
    """Smooth a trait over regions with a Markov random field. Regions without data get estimates.

    Parameters
    ----------
    regions : path or GeoDataFrame
        Features with the same geometry are several observations of one region.
    trait : str
        The column to smooth, in the layer or the table.
    covariate : str or list of str, optional
        Numeric columns to adjust for. ``smoothed`` is then for their average values.
    set : dict, optional
        ``lambda`` (default: by REML) and ``neighbours`` ("queen", "rook" or metres).
    fieldbook, id
        A table of observations, which may hold several for a region, and the column that ties it to the layer.
    format, report, crs, layer, fieldbook_layer, encoding, decimal, na_values
        As in :func:`replant`.
    """
    options = {name: describe(value) for name, value in locals().items()}
    model = make_model("mrf", set)
    assert isinstance(model, MRF)
    options |= {"format": one_of(format, FORMAT.choices, "--format"), "set": model.settings()}
    progress.step(0.0, "Reading the regions")
    dialect = Dialect.of(encoding, decimal, na_values)
    data = read_regions(regions, trait, covariate, fieldbook, id, crs, layer, fieldbook_layer, dialect)
    progress.step(0.2, f"Smoothing over {len(data.shapes):,} regions")
    graph = neighbour_graph(data.shapes, model.neighbours)
    smoother = Smoother(graph, data.region, data.values, data.covariates)
    fit = smoother.at(model.lambda_) if model.lambda_ else smoother.best()
    errors, leverage = smoother.errors(fit)

    columns = {"raw": data.per_feature(data.values), "n_obs": smoother.counts[data.region_of_feature].astype(np.int32)}
    columns["smoothed"] = fit.regions[data.region_of_feature]
    columns["smooth_se"] = np.sqrt(fit.variance * errors)[data.region_of_feature]
    smoothed, renamed = with_columns(data.layer, columns | {"resid": data.per_feature(fit.residual)})
    warnings = [*data.warnings, *bridge_warnings(graph, data.names), *renaming_note(renamed, CLASH)]
    slopes = zip(data.covariate_names, fit.slopes, np.sqrt(fit.variance * np.diag(fit.slope_covariance)))
    summary = stamp("smooth") | {
        "model": "mrf",
        "trait": trait,
        "n_regions": len(data.shapes),
        "n_measured": np.count_nonzero(smoother.counts),
        "n_observations": len(data.values),
        "crs": crs_name(data.crs),
        "parameters": {"lambda": fit.weight, "neighbours": model.neighbours},
        "covariates": {name: {"slope": slope, "se": error} for name, slope, error in slopes},
        "variances": {"residual": fit.variance, "field": fit.variance / fit.weight},
        "effective_dimensions": {
            "residual": len(leverage) - leverage.sum(),
            "field": leverage.sum() - 1 - len(fit.slopes),
        },
        "loglik_gain": fit.loglik - smoother.at(LAMBDAS[1]).loglik,
        "islands": [data.names[list(pair)] for pair in graph.bridges],
        "warnings": warnings,
        "options": options,
    }
    progress.warn(warnings)
    return SmoothResult(
        regions=smoothed,
        summary=plain(summary),
        findings=_findings(summary, estimated=not model.lambda_),
        _data=data,
        _smoother=smoother,
        _fit=fit,
        _inputs=data.files,
    )


def _findings(summary: dict[str, Any], estimated: bool) -> list[str]:
    weight, empty = summary["parameters"]["lambda"], summary["n_regions"] - summary["n_measured"]
    lines = [
        f"Smoothed {count(summary['n_observations'], 'observation')} over {count(summary['n_regions'], 'region')}, "
        f"with lambda = {significant(weight)} ({'estimated' if estimated else 'as set'})."
    ]
    if estimated and summary["loglik_gain"] < 1:
        lines.append("Neighbours are hardly more alike than other regions, so the smoothed map says little.")
    elif estimated and weight < 10 * LAMBDAS[0]:
        lines.append("The data show no noise to remove, so measured regions keep their values.")
    if empty:
        lines.append(f"{count(empty, 'region')} without data got an estimate; 'smooth_se' shows how far to trust it.")
    for name, slope in summary["covariates"].items():
        lines.append(
            f"One more of {name} adds {significant(slope['slope'])} (standard error {significant(slope['se'])})."
        )
    return lines
