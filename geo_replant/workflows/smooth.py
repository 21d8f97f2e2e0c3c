"""Smoothing values over neighbouring regions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd

from geo_replant import progress
from geo_replant.catalog.options import FORMAT
from geo_replant.catalog.trials import SMOOTH
from geo_replant.inference.smoothing import Smoothing, smooth_regions
from geo_replant.models.base import make_model
from geo_replant.models.mrf import MRF
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.styles import graduated_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.ids import id_text
from geo_replant.reading.source import Source, describe
from geo_replant.reading.table import Dialect, Names
from geo_replant.regions.read import read_regions
from geo_replant.reports.findings import smooth as wording
from geo_replant.summaries import SmoothSummary
from geo_replant.values import one_of
from geo_replant.version import stamp
from geo_replant.workflows.running import Result, with_results


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SmoothResult(Result):
    """``regions`` is smoothed.shp."""

    _command = "smooth"
    summary: SmoothSummary
    regions: gpd.GeoDataFrame
    _smoothing: Smoothing

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.6, "Writing the smoothed regions")
        path = stage / f"smoothed.{self.summary['options']['format']}"
        stored = self._store(self.regions, path, ("smoothed", "smooth_se"))
        findings = self._store_summary(stage, {path.name: stored})
        graduated_style(path, self.regions, "smoothed", stored.captions())
        if self.summary["options"]["report"]:
            from geo_replant.reports.pages.smooth import write_report

            progress.step(0.75, "Drawing the report")
            write_report(stage / "report.html", self._smoothing, self.summary, findings)


@documented(SMOOTH.options)
def smooth(
    regions: Source,
    trait: str,
    *,
    covariate: Names = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    fieldbook: Source | None = None,
    id: Names = None,
    format: str = "shp",
    report: bool = True,
    crs: Any = None,
    layer: str | None = None,
    fieldbook_layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
) -> SmoothResult:
    """Smooth a trait over regions with a Markov random field. Regions without data get estimates."""
    options = {name: describe(value) for name, value in locals().items()}
    model = make_model("mrf", set)
    assert isinstance(model, MRF)
    options |= {"format": one_of(format, FORMAT.choices, "--format"), "set": model.settings()}
    progress.step(0.0, "Reading the regions")
    dialect = Dialect.of(encoding, decimal, na_values)
    data = read_regions(regions, trait, covariate, fieldbook, id_text(id), crs, layer, fieldbook_layer, dialect)
    progress.step(0.2, f"Smoothing over {len(data.shapes):,} regions")
    smoothing = smooth_regions(data, model)

    smoothed, renamed = with_results(data.rows.layer, data.rows.with_gaps(smoothing.columns))
    warnings = [*data.warnings, *smoothing.warnings, *renamed]
    summary: SmoothSummary = {
        **stamp("smooth"),
        "model": "mrf",
        "trait": trait,
        **smoothing.figures,
        **told(warnings),
        "options": options,
    }
    summary = plain(summary)
    return SmoothResult(
        regions=smoothed,
        summary=summary,
        findings=wording.findings(summary, estimated=not model.lambda_),
        _smoothing=smoothing,
        _inputs=data.files,
    )
