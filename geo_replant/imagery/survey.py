"""A layer's polygons measured on several flights, as columns."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.imagery import plausibility
from geo_replant.imagery.backdrop import require_overlap
from geo_replant.imagery.formulas import ALWAYS, Formula
from geo_replant.imagery.ground import REACH
from geo_replant.imagery.heights import measure_heights, surroundings
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.recipe import LOST, PLANT, Recipe
from geo_replant.imagery.zonal import Measured, measure
from geo_replant.rasters.flights import Flight
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import COLOURS, time_in
from geo_replant.reading.join import named
from geo_replant.reading.table import Table
from geo_replant.trial.shapes import Shapes
from geo_replant.values import within

# These come first, flight by flight, so that a shapefile cuts their names alike whatever else is measured.
_MAIN = ("cover", "area", "mean", "sd", "min", "max", "valid", *ALWAYS, *COLOURS)
_MAIN_HEIGHTS = {"mean": "height", "sd": "h_sd", "max": "h_max", "valid": "h_valid"}
_MORE_HEIGHTS = {"p50": "h_p50", "p95": "h_p95", "volume": "volume"}


@dataclass
class Survey:
    table: Table
    shapes: Shapes
    min_valid: float
    main: dict[str, Array] = field(default_factory=dict)
    more: dict[str, Array] = field(default_factory=dict)
    measurements: list[tuple[Measured, Array]] = field(default_factory=list)  # with the mask of the polygons missed
    records: list[dict[str, Any]] = field(default_factory=list)  # each flight's figures, for the summary
    warnings: list[str] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, Array]:
        return self.main | self.more

    def run(self, pictures: list[Flight], surfaces: list[Flight], recipe: Recipe) -> None:
        flights, shapes = [*pictures, *surfaces], self.shapes
        for flight in flights:
            require_overlap(flight.mosaic, shapes.metric, shapes.crs)
            self.warnings += flight.warnings
        recipes = self._recipes([flight.mosaic for flight in pictures], recipe)
        partners = [_partner(surface, pictures, surfaces) for surface in surfaces]

        def ticker(flight: Flight) -> Any:
            start, end = 0.9 * (len(self.records) + np.arange(2)) / len(flights)
            return progress.ticker(f"Measuring {flight.mosaic.name}", start, end)

        for number, (flight, own) in enumerate(zip(pictures, recipes)):
            mosaic = flight.mosaic
            around = surroundings(mosaic, shapes) if number in partners and not surfaces[0].mosaic.terrain else None
            measured = measure(mosaic, mosaic.to_pixels(shapes.metric, shapes.crs), own, ticker(flight), around)
            self._add(measured, flight.suffix, plausibility.doubts(measured))
        for flight, partner in zip(surfaces, partners):
            picture = None if partner is None else self.measurements[partner][0]
            heights = measure_heights(flight.mosaic, shapes, picture, ticker(flight))
            self._add(heights.measured, flight.suffix, heights.warnings, heights.unsupported)

    def _recipes(self, mosaics: list[Mosaic], recipe: Recipe) -> list[Recipe]:
        """Each image gets the formulas that its bands allow."""
        if recipe.threshold is not None and not mosaics:
            raise InputError("--threshold tells plants from soil in an image, and there is none. Leave it out.")
        if recipe.threshold is not None and not all(mosaic.lone for mosaic in mosaics):
            within(recipe.threshold, -1, 2, "--threshold")
        for formula in recipe.formulas:
            unfit = [mosaic for mosaic in mosaics if not _allows(mosaic, formula)]
            needs = f"'{formula.name}' needs the bands {listing(sorted(formula.bands))}"
            if len(unfit) == len(mosaics):
                has = f"{unfit[0].name} has {listing(unfit[0].bands)}" if unfit else "there is no image"
                raise InputError(f"--index {needs}, and {has}. Name the bands with --bands, or choose another index.")
            if unfit:
                self.warnings.append(f"{needs}, and is not measured on {listing(mosaic.name for mosaic in unfit)}.")
        new = [formula for formula in recipe.formulas if formula.name not in ALWAYS]
        recipes = [replace(recipe, formulas=tuple(f for f in new if _allows(mosaic, f))) for mosaic in mosaics]
        others = any(mosaic.lone != "thermal" for mosaic in mosaics)  # then the threshold is meant for those
        return [
            replace(own, threshold=None) if others and m.lone == "thermal" else own for own, m in zip(recipes, mosaics)
        ]

    def _add(self, measured: Measured, suffix: str, warnings: list[str], unsupported: Array | None = None) -> None:
        mosaic, valid = measured.mosaic, measured.columns["valid"]
        missing = (valid < self.min_valid) | (valid == 0)
        if missing.all():
            raise InputError(
                f"No plot has data on {self.min_valid:.0%} of its area in {mosaic.name}. Check that the plots lie "
                "on the image, that --nodata and --bands are right, or lower --min-valid."
            )
        self.warnings += [*plausibility.undeclared_codes(mosaic), *warnings]
        self._name(missing, f"off {mosaic.name} or mostly on its gaps")
        if unsupported is not None:
            self._name(unsupported & ~missing, f"with no bare soil within {REACH:g} m in {mosaic.name}")
            missing = missing | unsupported
        main, more = _columns(measured, missing, shapely.area(self.shapes.metric), suffix)
        if taken := {name.casefold() for name in (*main, *more)} & {name.casefold() for name in self.columns}:
            raise InputError(
                f"Two columns would be called {listing(sorted(taken), 3)}. Change --labels or the name in --index."
            )
        self.main |= main
        self.more |= more
        self.measurements.append((measured, missing))
        self.records.append(_record(measured, main | more, missing))

    def _name(self, plots: Array, reason: str) -> None:
        if plots.any():
            self.warnings.append(
                f"{count(int(plots.sum()), 'plot')} of {len(plots):,} left empty, {reason}: "
                f"{listing(named(self.table, None, np.flatnonzero(plots)))}."
            )


def require_areas(table: Table, shapes: Shapes) -> None:
    if len(flat := np.flatnonzero(shapely.area(shapes.metric) == 0)):
        raise InputError(
            f"Only polygons can be measured, and {table.name} has {count(len(flat), 'feature')} without an area: "
            f"{listing(table.where(flat), 5)}. Give lines or points a width first (in QGIS: Buffer)."
        )


def _allows(mosaic: Mosaic, formula: Formula) -> bool:
    return formula.bands <= {*mosaic.bands, mosaic.lone}


def _partner(surface: Flight, pictures: list[Flight], surfaces: list[Flight]) -> int | None:
    """The colour image of the same flight: the one with its date or suffix, or the only one."""
    times, when = [time_in(flight.mosaic.path) for flight in pictures], time_in(surface.mosaic.path)
    coloured = [
        n for n, flight in enumerate(pictures) if not flight.mosaic.lone and (not when or times[n] in (when, None))
    ]
    if when and len(dated := [number for number in coloured if times[number]]) == 1:
        return dated[0]
    if len(coloured) == len(surfaces) == 1:
        return coloured[0]
    return next((number for number in coloured if pictures[number].suffix == surface.suffix), None)


def _columns(measured: Measured, missing: Array, areas: Array, suffix: str) -> list[dict[str, Array]]:
    """The main ones, and the rest."""
    found = {name: values for name, values in measured.columns.items() if LOST not in name}
    if "cover" in found:
        found["cover"] = found["cover"].clip(0, 1)
        found["area"] = found["cover"] * areas
    if measured.mosaic.is_height:
        found["volume"] = found["volume"] * areas
        groups = [_MAIN_HEIGHTS, _MORE_HEIGHTS]
    else:
        rest = sorted((name for name in found if name not in _MAIN), key=lambda name: name.endswith(PLANT))
        groups = [{name: name for name in names if name in found} for names in (_MAIN, rest)]
    return [
        {
            title + suffix: found[name] if name == "valid" else np.where(missing, np.nan, found[name])
            for name, title in group.items()
        }
        for group in groups
    ]


def _record(measured: Measured, columns: dict[str, Array], missing: Array) -> dict[str, Any]:
    main, mosaic = next(iter(columns.values())), measured.mosaic
    record: dict[str, Any] = {
        "image": mosaic.path.name,
        "folder": str(mosaic.path.parent),
        "columns": list(columns),
        "n_missing": missing.sum(),
    }
    record |= {"mean": np.nanmean(main), "min": np.nanmin(main), "max": np.nanmax(main)}
    record["files"] = [
        {"name": file.path.name, "bands": file.naming.names, "known_from": file.naming.source} for file in mosaic.files
    ]
    record["formulas"] = {formula.name: formula.text for formula in measured.recipe.formulas}
    if mosaic.is_height:
        record["ground"] = mosaic.terrain.name if mosaic.terrain else None
    if measured.recipe.threshold is not None:
        index = "value" if mosaic.lone else plant_index(mosaic.bands)
        record |= {"index": index, "threshold": measured.recipe.threshold, "scene": measured.scene}
    return record
