"""The main job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.options import BATCH_EFFECTS, FORMAT
from geo_replant.errors import InputError
from geo_replant.imagery.backdrop import require_overlap
from geo_replant.imagery.mosaic import Mosaic, open_mosaic
from geo_replant.models.base import Model, make_model
from geo_replant.models.design import is_replicated
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.outline import Outline
from geo_replant.outputs.palette import symmetric_limit
from geo_replant.outputs.raster import PixelGrid, write_raster
from geo_replant.outputs.styles import graduated_style, raster_style
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reading.source import PathLike, Source
from geo_replant.reml.fit import Fit
from geo_replant.trial.read import as_trial, describe
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of, positive
from geo_replant.workflows import summarising
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.target import find_target

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUR_COLUMNS = ("raw", "fld_eff", "fld_se", "dsn_eff", "corrected", "resid", "outlier")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ReplantResult(Result):
    """What :func:`replant` returns. Nothing is on disk until :meth:`write`.

    Attributes
    ----------
    plots, ridges : GeoDataFrame
        As corrected.shp and corrected_ridges.shp; ``ridges`` is None without ridges.
    batches : DataFrame
        As batches.csv.
    summary : dict
        As summary.json.
    findings : list of str
        The summary in plain words.
    trial : Trial
        The input.
    """

    _command = "replant"
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame | None
    batches: pd.DataFrame
    trial: Trial
    _fit: Fit
    _mosaic: Mosaic | None
    _target: tuple[float, float] | None

    def field_effect(self, x: Any, y: Any) -> Any:
        """The field effect at any points of the projected CRS (``summary["crs"]``), in the trait's units."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        return self._fit.surface.effect(*self.trial.layout.axes.to_field(x.ravel(), y.ravel())).reshape(x.shape)[()]

    def gamma(self, x: Any, y: Any) -> Any:
        """The thesis's correction γ: minus the field effect."""
        return -self.field_effect(x, y)

    def plot(self) -> "Figure":
        """The raw values, the field effect and the corrected values, side by side."""
        from geo_replant.outputs import figures

        canvas = figures.trial_map(self.trial)
        effect = figures.sample(self.trial, canvas, self._outline, self._fit.surface.effect)
        return figures.overview_figure(self.trial, canvas, self.plots, effect, self._target)

    @cached_property
    def _outline(self) -> Outline:
        return Outline.of(self.trial.layout, self.trial.shapes)

    def _write(self, stage: Path, name: str) -> None:
        options = self.summary["options"]
        grid = PixelGrid.over(self.trial, self._outline, options["resolution"])
        progress.step(0.6, "Writing the corrected plots")
        renamed = {}
        for stem, layer in (("corrected", self.plots), ("corrected_ridges", self.ridges)):
            if layer is not None:
                path = stage / f"{stem}.{options['format']}"
                renamed[path.name] = self._store(layer, path, OUR_COLUMNS)
                graduated_style(path, layer, "corrected")
        write_csv(self.batches, stage / "batches.csv")
        progress.step(0.7, "Writing the field effect")
        write_raster(stage / "field_effect.tif", self.trial, self._fit.surface, self._outline, grid)
        raster_style(stage / "field_effect.tif", symmetric_limit(self._fit.field_effect))
        warnings = self._store_summary(stage, renamed)
        if not (self._mosaic or options["report"]):
            return
        from geo_replant.workflows.replant_report import Replanted, write_overlay, write_report

        progress.step(0.85, "Drawing the report")
        shown = Replanted(
            self.trial, self._fit, self.plots, self.batches, self.summary, self.findings, self._outline, self._target
        )
        if self._mosaic:
            write_overlay(shown, self._mosaic, stage / "overlay.png")
        if options["report"]:
            write_report(shown, warnings, stage / "report.html")


def replant(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    model: str | Model = "kernel",
    set: Mapping[str, Any] | Sequence[str] | None = None,
    batch_effects: str = "auto",
    target: Any = None,
    image: PathLike | None = None,
    resolution: float | None = None,
    format: str = "shp",
    report: bool = True,
    **trial_options: Any,
) -> ReplantResult:
    """Estimate the field effect, and replant every plot to one place.

    ``corrected = raw − field effect − design effect + field effect at the target``

    Parameters
    ----------
    plots : path, GeoDataFrame, DataFrame or Trial
        The plots. It is not changed.
    trait : str
        The measured column.
    model : str or Model
        A model's name, or an instance from :mod:`geo_replant.models`.
    set : dict, optional
        The model's settings, such as ``{"sigma": 3}``.
    batch_effects : {"auto", "fixed", "random"}
        Whether the field effect comes from differences within batches only, or from all plots.
    target : plot id or (x, y), optional
        Where to replant to; a point is in the plots' CRS. Default: the average place.
    image : path, optional
        A mosaic to draw the field effect over, in the report and in overlay.png.
    resolution, format, report
        For :meth:`ReplantResult.write`: pixel size in metres, "shp" or "gpkg", and whether to write the report.
    **trial_options
        ``batch``, ``ridges`` and the other keywords of :func:`read_trial`.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    chosen = make_model(model, set)
    options = fit_options(chosen, batch_effects, resolution, format, report)
    options |= {"target": describe(target), "image": describe(image)}
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    if resolution and options["resolution"] > max(trial.layout.pitch):
        raise InputError(
            f"--resolution {resolution} is coarser than the plots, which lie {max(trial.layout.pitch):.3g} m "
            "apart. Give the pixel size in metres, or leave it out."
        )
    if resolution:
        PixelGrid.over(trial, Outline.of(trial.layout, trial.shapes), options["resolution"])  # refuses a giant one now
    mosaic = None if image is None else open_mosaic(image, for_show=True)
    if mosaic:
        require_overlap(mosaic, trial.shapes, trial.crs)
    point = find_target(trial, target)
    place = None if point is None else trial.layout.axes.to_field(*np.array(point)[:, None])
    progress.step(0.15, f"Fitting the model '{chosen.name}' to {int(trial.usable.sum()):,} plots")
    fit = chosen.fit(trial, str(options["batch_effects"]), place and (float(place[0][0]), float(place[1][0])))
    at_target = 0.0 if place is None else float(fit.surface.effect(*place)[0])

    columns = summarising.plot_columns(trial, fit, at_target)
    layer, renamed = with_columns(trial.plots, columns)
    ridges, renamed_on_ridges = _corrected_ridges(trial, columns)
    batches = summarising.batch_table(trial, fit, columns["corrected"])
    warnings = [*trial.warnings, *fit.warnings, *renaming_note(renamed_on_ridges | renamed, CLASH)]
    warnings += [summarising.UNREPLICATED] if trial.batch and not is_replicated(trial) else []
    summary = summarising.trial_summary("replant", trial) | {"model": chosen.name}
    summary |= summarising.fit_summary(trial, fit, columns, batches)
    summary["target"] = point and {"x": point[0], "y": point[1], "field_effect": at_target}
    summary = plain(summary | {"warnings": warnings, "options": trial.options | options})
    progress.warn(warnings)
    return ReplantResult(
        plots=layer,
        ridges=ridges,
        batches=batches,
        summary=summary,
        findings=summarising.findings(summary),
        trial=trial,
        _fit=fit,
        _target=point,
        _mosaic=mosaic,
        _inputs=(*trial.files, *([mosaic.path] if mosaic else [])),
    )


def fit_options(
    model: Model, batch_effects: str, resolution: float | None, format: str, report: bool
) -> dict[str, Any]:
    """Checked, and as plain values that :func:`replant` takes again."""
    return {
        "model": model.name,
        "set": {key: value for key, value in model.settings().items() if value is not None},
        "batch_effects": one_of(batch_effects, BATCH_EFFECTS.choices, "--batch-effects"),
        "resolution": None if resolution is None else positive(resolution, "--resolution"),
        "format": one_of(format, FORMAT.choices, "--format"),
        "report": bool(report),
    }


def _corrected_ridges(trial: Trial, columns: dict[str, Array]) -> tuple[gpd.GeoDataFrame | None, dict[str, str]]:
    """Each ridge gets its plot's correction, so a plot's corrected ridges average to its corrected value."""
    ridges = trial.ridges
    if ridges is None:
        return None, {}
    own = {name: np.append(values, np.nan)[ridges.plot] for name, values in columns.items()}
    deviation = ridges.values - own["raw"]
    own |= {name: own[name] + deviation for name in ("corrected", "resid")}
    own |= {"raw": ridges.values, "outlier": np.nan_to_num(own["outlier"]).astype(np.int32)}
    return with_columns(ridges.layer, own)
