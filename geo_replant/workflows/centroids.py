"""The points and values that the models see."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_replant import progress
from geo_replant.inference.summary import trial_summary
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import told
from geo_replant.outputs.styles import graduated_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.source import Source
from geo_replant.reports.findings.trial import counts, layout_words
from geo_replant.summaries import CentroidsSummary
from geo_replant.trial.read import as_trial
from geo_replant.trial.trial import Trial
from geo_replant.workflows.running import Result, with_results


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CentroidsResult(Result):
    """``plots`` has a point for each plot, in the projected CRS."""

    _command = "centroids"
    summary: CentroidsSummary
    plots: gpd.GeoDataFrame

    def _write(self, stage: Path, name: str) -> None:
        stored = self._store(self.plots, stage / name, ("raw", "n_ridges", "grid_row", "grid_col"))
        graduated_style(stage / name, self.plots, "raw", stored.captions())


def centroids(plots: Source | Trial, trait: str | None = None, **trial_options: Any) -> CentroidsResult:
    """Each plot's position and value, with ``raw``, ``n_ridges``, ``grid_row`` and ``grid_col``.

    The keywords are those of :func:`read_trial`. ``n_ridges`` is there only with ridges, and the
    last two only where the plots line up.
    """
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    lines = trial.geometry_for("'centroids'").lines
    columns = {"raw": trial.values}
    if trial.ridges:
        columns["n_ridges"] = trial.ridges.per_plot(np.column_stack([trial.x, trial.y]))[2]
    columns |= {f"grid_{axis}": codes + 1 for axis, codes in lines.items()}
    places = np.full(len(trial.raw), None, object)
    places[trial.rows.used] = shapely.points(trial.x, trial.y)
    points = gpd.GeoDataFrame(trial.rows.layer.drop(columns="geometry"), geometry=places, crs=trial.crs)
    points, renamed = with_results(points, trial.rows.with_gaps(columns) | {"raw": trial.raw})
    said = told([*trial.notes, *renamed], is_stored=False)
    summary: CentroidsSummary = {**trial_summary("centroids", trial, ModelSpec.as_given(trial, Kernel())), **said}
    findings = [f"{counts(summary)}.", layout_words(summary["layout"])]
    return CentroidsResult(plots=points, summary=plain(summary), findings=findings, _inputs=trial.files)
