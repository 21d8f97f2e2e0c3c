"""What the main job returns, and the files that it is written to."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.captions import CAPTIONS
from geo_replant.catalog.trials import OUR_COLUMNS
from geo_replant.inference.differences import differences
from geo_replant.inference.explaining import Explanation
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.outputs.palette import EffectScale
from geo_replant.outputs.raster import PixelGrid, write_raster
from geo_replant.outputs.styles import graduated_style, raster_style
from geo_replant.outputs.tables import plain, write_csv
from geo_replant.reml.fit import Fit
from geo_replant.reports.heading import Heading, trial_heading
from geo_replant.reports.map_frame import MapFrame, on_pixels
from geo_replant.reports.pages.table import cells
from geo_replant.summaries import Ranking, ReplantSummary
from geo_replant.trial.trial import Trial
from geo_replant.workflows.map_inputs import MapInputs
from geo_replant.workflows.running import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ReplantResult(Result):
    """What :func:`replant` returns. Nothing is on disk until :meth:`write`.

    Attributes
    ----------
    plots, ridges : GeoDataFrame
        As corrected.shp and corrected_ridges.shp; ``ridges`` is None without ridges.
    batches, tests, treatments, response : DataFrame
        As the CSV files of those names; ``response`` is None without a dose.
    summary : dict
        As summary.json.
    findings : list of str
        The summary in plain words.
    trial : Trial
        The input.
    """

    _command = "replant"
    summary: ReplantSummary
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame | None
    batches: pd.DataFrame
    tests: pd.DataFrame
    treatments: pd.DataFrame
    response: pd.DataFrame | None
    trial: Trial
    _spec: ModelSpec  # the model that was fitted
    _fit: Fit
    _best_levels: dict[tuple[str, ...], pd.DataFrame]
    _explanations: list[Explanation]
    _maps: MapInputs
    _notes: list[Note]
    _outliers_decide: bool  # whether a test comes out the other way without them
    _heading: Heading | None = None  # from the season that it is a part of

    @property
    def _placed(self) -> pd.DataFrame:
        """Our columns, in the rows of ``plots`` that the trial's arrays are of."""
        ours = self.plots[list(OUR_COLUMNS)].iloc[self.trial.rows.used]
        return ours.astype({"outlier": np.int32, "set_aside": np.int32})

    @property
    def _scale(self) -> EffectScale:
        return EffectScale.of(self._fit.field_effect, self.summary)

    def _ranking(self) -> Ranking:
        used, batch, by = self.trial.rows.used, self._spec.batch, self.summary["rank_by"]
        names = pd.Series(self.trial.names, used).reindex(range(len(self.plots)), fill_value="")
        rows = pd.Series(used).groupby(batch.labels).agg(list) if batch else {}
        ordered = self.batches.sort_values("rank", kind="stable")
        return {
            "plots": list(names),
            "heads": ["Rank", self._spec.batch_term, CAPTIONS[by]],
            "batches": [
                {"name": name, "rank": plain(rank), "value": value, "rows": plain(rows.get(name, []))}
                for name, rank, value in zip(ordered["batch"], ordered["rank"], cells(ordered[by]))
            ],
        }

    def field_effect(self, x: Any, y: Any) -> Any:
        """The field effect at any points of the projected CRS (``summary["crs"]``), in the trait's units.

        With a transform, it is on that scale.
        """
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        if (geometry := self.trial.geometry) is None:
            return np.zeros(x.shape)[()]
        return self._fit.surface.effect(*geometry.layout.axes.to_field(x.ravel(), y.ravel())).reshape(x.shape)[()]

    def gamma(self, x: Any, y: Any) -> Any:
        """The thesis's correction γ: minus the field effect."""
        return -self.field_effect(x, y)

    def differences(self, against: Any = None) -> pd.DataFrame:
        """Test the differences between batches' BLUEs, pair by pair. ``p`` is adjusted as ``adjust`` asked.

        Parameters
        ----------
        against : str, optional
            Only this batch's pairs, with it as ``second``. Default: all pairs, of at most 1,500 batches.

        Returns
        -------
        DataFrame
            ``first``, ``second``, their ``difference`` (first less second) in the trait's units, its standard error
            ``se`` from the full covariance, Satterthwaite's degrees of freedom ``df``, and the two-sided ``p``.
        """
        return differences(self._spec, self._fit, against, self.summary["options"]["adjust"])

    def plot(self) -> "Figure":
        """The raw values, the field effect and the corrected values, side by side."""
        from geo_replant.reports.pictures.trial import overview_figure

        frame = MapFrame.of_trial(geometry := self.trial.geometry_for("A map"))
        effect = on_pixels(geometry, frame, self._fit.surface)
        return overview_figure(self._spec, frame, self._placed, effect, self._scale, self._maps.target)

    def _write(self, stage: Path, name: str) -> None:
        options = self.summary["options"]
        progress.step(0.6, "Writing the corrected plots")
        stored = {}
        for stem, layer in (("corrected", self.plots), ("corrected_ridges", self.ridges)):
            if layer is not None:
                path = stage / f"{stem}.{options['format']}"
                stored[path.name] = self._store(layer, path, OUR_COLUMNS)
                captions = stored[path.name].captions([*self.trial.naming, *filter(None, [self._spec.group_term])])
                graduated_style(path, layer, "corrected", captions, self.trial.lower_is_better, inset=True)
        tables = {"batches": self.batches, "tests": self.tests}
        tables |= {"treatments": self.treatments} if len(self.treatments) else {}
        tables |= {} if self.response is None else {"response": self.response}
        for stem, table in tables.items():
            write_csv(table, stage / f"{stem}.csv")
        if geometry := self.trial.geometry:
            progress.step(0.7, "Writing the field effect")
            raster, grid = stage / "field_effect.tif", PixelGrid.over(geometry, options["resolution"])
            write_raster(raster, geometry, self._fit.surface, grid, self._spec.working_name)
            raster_style(raster, self._scale, self._spec, bool(self.trial.day_zero))
        findings = self._store_summary(stage, stored)
        if not (self._maps.mosaic or options["report"]):
            return
        from geo_replant.reports.pages.replant import Replanted, imagery_under, write_overlay, write_report
        from geo_replant.reports.workbook import write_results

        progress.step(0.85, "Drawing the report")
        imagery = imagery_under(geometry, self._maps.mosaic) if geometry and self._maps.mosaic else None
        heading = self._heading or trial_heading(self.trial)
        shown = Replanted(
            self.trial, self._spec, self._fit, self._placed, self.batches, self.tests, self.treatments, self.summary,
            self._maps.target, self._scale, self._explanations, self.response, imagery, self._best_levels,
        )  # fmt: skip
        if imagery is not None:
            write_overlay(shown, imagery, stage / "overlay.png")
        if options["report"]:
            write_report(shown, findings, heading, stage / "report.html")
            progress.step(0.95, "Writing the workbook")
            tables |= {
                "batches": self.batches.sort_values("rank", kind="stable"),
                "plots": self.plots,
                "ridges": self.ridges,
            }
            write_results(stage / "results.xlsx", f"Replanted trial: {heading.title}", findings, tables, OUR_COLUMNS)
