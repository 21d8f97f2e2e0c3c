"""A field trial, ready to be fitted."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.reading.table import split_names
from geo_replant.trial.columns import Factor
from geo_replant.trial.doses import Dose
from geo_replant.trial.frame import Layout
from geo_replant.trial.outline import Outline
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.runs import crossed
from geo_replant.trial.scale import Scale
from geo_replant.trial.units import Units
from geo_replant.trial.unplaced import EveryRow


@dataclass(frozen=True, repr=False, eq=False)
class Trial:
    """What :func:`geo_replant.read_trial` returns. Arrays have an entry for each plot, in input order.

    Rows without a place in the field are not among the plots here. They are in the results again.

    Attributes
    ----------
    plots : GeoDataFrame
        The plots in their own CRS, with the field book joined.
    trait : str
        The name of the measured column.
    values : ndarray
        The trait; NaN for a plot that was not measured.
    x, y : ndarray
        Each plot's position in ``crs``, in metres: the mean of its measured ridges, or its centroid.
    crs : CRS or None
        The projected CRS that is worked in; None for plain metres.
    warnings : list of str
        What the user should know about the input.

    The other attributes are internal.
    """

    plots: gpd.GeoDataFrame
    trait: str
    values: Array
    x: Array
    y: Array
    crs: CRS | None
    warnings: list[str]
    names: Array  # each plot's id, or its place in the file
    ids: Array | None
    shapes: Array  # outlines in ``crs``
    layout: Layout
    usable: Array  # measured, not excluded, and has all that the model needs
    batch: Factor | None
    batch_term: str  # its columns, as A:B
    group: Factor | None
    group_term: str | None  # its column
    checks: list[str]
    treatments: dict[str, Factor]
    dose: Dose | None
    units: list[Units]  # those that are a term are among ``random`` too
    fixed: dict[str, Factor]
    random: dict[str, Factor]
    covariates: dict[str, Array]
    row_col: bool
    scale: Scale
    lower_is_better: bool
    ridges: Ridges | None
    rows: EveryRow
    raw: Array  # the trait in each of those
    unplaced: str | None  # why its positions mean nothing, if so
    day_zero: str | None  # of a trait that holds dates
    files: tuple[Path, ...]
    options: dict[str, Any]
    strays: tuple[int, ...] = ()  # plots that are their batch's only one, and too odd to say anything of the ground

    @property
    def located(self) -> bool:
        return self.unplaced is None

    @property
    def positions(self) -> tuple[Array, Array]:
        """The plots' positions on the field's axes."""
        return self.layout.axes.to_field(self.x, self.y)

    @cached_property
    def working(self) -> Array:
        """The values on the scale that is analysed. One that it cannot hold is not usable, and is NaN here."""
        values = self.scale.forward(self.values)
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def working_name(self) -> str:
        return self.scale.name(self.trait)

    @property
    def naming(self) -> list[str]:
        """The columns that say which plot a row is, and what grows on it."""
        terms = [*split_names(self.options["id"]), self.batch_term, *self.treatments, self.group_term or ""]
        return [name.strip() for term in terms for name in (*re.split("[:=]", term), term) if name]

    @cached_property
    def lines(self) -> dict[str, Array]:
        """The rows and the columns, if they get effects."""
        lines = {"row": self.layout.row, "col": self.layout.col} if self.row_col else {}
        return {name: codes for name, codes in lines.items() if codes is not None and name not in self.tangled}

    @cached_property
    def tangled(self) -> list[str]:
        """Which of "row" and "col" are no lines, as in a harvester's log. Those that the user named always are."""
        return [
            name for name in ("row", "col") if self.located and not self.options[name] and self.layout.is_tangled(name)
        ]

    @property
    def polygons(self) -> Array:
        """The outlines, with points and lines as plots of the usual size."""
        layout, flat = self.layout, shapely.area(self.shapes) == 0
        return (
            np.where(flat, layout.axes.rectangles(layout.u, layout.v, layout.size), self.shapes)
            if flat.any()
            else self.shapes
        )

    @cached_property
    def outline(self) -> Outline:
        return Outline.of(self.layout, self.shapes)

    @cached_property
    def cells(self) -> Array:
        """A code for each combination of batch and treatments."""
        factors = [factor for factor in (self.batch, *self.treatments.values()) if factor]
        return crossed(np.zeros(len(self.values), int), *(factor.codes for factor in factors))

    @property
    def n_measured(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    def batch_means(self, values: Array) -> Array:
        """The mean of each batch's usable plots; NaN for a batch with none."""
        if self.batch is None:
            return np.zeros(0)
        codes, number = self.batch.codes[self.usable], len(self.batch.names)
        sizes = np.bincount(codes, minlength=number)
        return np.bincount(codes, values[self.usable], number) / np.where(sizes, sizes, np.nan)

    def __repr__(self) -> str:
        batches = len(self.batch.names) if self.batch else 0
        return f"<Trial of '{self.trait}': {len(self.values)} plots, {self.n_measured} measured, {batches} batches>"
