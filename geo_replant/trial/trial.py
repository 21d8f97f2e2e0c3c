"""The data of a field trial, as they were read."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.errors import InputError, NoPositions, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.table import split_names
from geo_replant.trial.columns import Factor
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.kinds import Direction
from geo_replant.trial.precision import Precision
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.scale import Scale
from geo_replant.trial.terms import Factors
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
        Each plot's position in ``crs``, in metres: the mean of its measured ridges, or its centroid. NaN in a trial
        without positions.
    crs : CRS or None
        The projected CRS that is worked in; None for plain metres.
    warnings : list of str
        What the user should know about the input.

    The other attributes are internal.
    """

    plots: gpd.GeoDataFrame
    trait: str
    values: Array
    names: Array  # each plot's id, or its place in the file
    ids: Array | None
    geometry: Geometry | None
    position_fault: InputError | None  # why it has no geometry
    factors: Factors  # those that the user named
    label_columns: dict[str, Factor]  # any column that divides the plots into sets, but for their positions
    usable: Array  # measured, not excluded, and has all those factors
    scale: Scale
    precision: Precision
    direction: Direction
    confirmed: tuple[str, ...] = field(default=(), kw_only=True)  # batches whose extremes other sites have too
    as_given: bool  # whether the user wants nothing decided for them
    day_zero: str | None  # of a trait that holds dates
    ridges: Ridges | None
    rows: EveryRow
    raw: Array  # the trait in each of those
    notes: list[Note]
    files: tuple[Path, ...]
    options: dict[str, Any]  # for the summary

    @property
    def lower_is_better(self) -> bool:
        return self.direction == "lower"

    @property
    def x(self) -> Array:
        return self.geometry.x if self.geometry else np.full(len(self.values), np.nan)

    @property
    def y(self) -> Array:
        return self.geometry.y if self.geometry else np.full(len(self.values), np.nan)

    @property
    def crs(self) -> CRS | None:
        return self.geometry.crs if self.geometry else None

    @property
    def warnings(self) -> list[str]:
        return [str(note) for note in self.notes if not note.is_decision]

    @property
    def naming(self) -> list[str]:
        """The columns that say which plot a row is, and what grows on it."""
        terms = [*split_names(self.options["id"]), self.factors.batch_term, *self.factors.treatments]
        return [name.strip() for term in terms for name in (*re.split("[:=]", term), term) if name]

    def geometry_for(self, purpose: str) -> Geometry:
        """The geometry, or an error that says what needs it."""
        if self.geometry is None:
            raise NoPositions(f"{say(purpose)} needs the plots' positions. {self.position_fault}")
        return self.geometry

    def factor(self, column: str) -> Factor:
        """Any column of the plots, with its values as levels."""
        return Factor.of(np.array([cells.text(cell) for cell in self.plots[column].tolist()], object))

    def __repr__(self) -> str:
        batches = len(self.factors.batch.names) if self.factors.batch else 0
        measured = np.count_nonzero(~np.isnan(self.values))
        return f"<Trial of '{self.trait}': {len(self.values)} plots, {measured} measured, {batches} batches>"
