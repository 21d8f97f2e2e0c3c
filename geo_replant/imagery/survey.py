"""A layer's polygons measured on several flights, as columns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.imagery import plausibility
from geo_replant.imagery.aligning.flights import Aligner
from geo_replant.imagery.aligning.placing import Placement
from geo_replant.imagery.columns import named_columns, record_of
from geo_replant.imagery.formulas import ALWAYS, Formula
from geo_replant.imagery.ground import REACH
from geo_replant.imagery.heights import measure_heights, surroundings
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.series import checked_alone, one_rule
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.zonal import Measured, measure
from geo_replant.notes import Note, raise_objections
from geo_replant.rasters.backdrop import require_overlap
from geo_replant.rasters.dating import flight_key
from geo_replant.rasters.flights import Flight, in_order
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.reading.ids import named, plain_ids
from geo_replant.reading.table import Table
from geo_replant.reading.times import DATE_COLUMN
from geo_replant.summaries import FlightFigures
from geo_replant.trial.crs import datum_note
from geo_replant.trial.shapes import Shapes
from geo_replant.values import within


@dataclass(frozen=True)
class Seen:
    """One flight, measured."""

    flight: Flight
    measured: Measured
    missing: Array  # which polygons are left empty
    drawn: Array | None = None  # the polygons before they were aligned, in pixels


@dataclass
class Survey:
    table: Table
    shapes: Shapes
    min_valid: float
    as_given: bool
    main: dict[str, Array] = field(default_factory=dict)
    more: dict[str, Array] = field(default_factory=dict)
    dates: dict[str, Array] = field(default_factory=dict)
    seen: list[Seen] = field(default_factory=list)
    records: list[FlightFigures] = field(default_factory=list)  # each flight's figures, for the summary
    warnings: list[Note] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, Array]:
        return self.main | self.more | {name: dates for name, dates in self.dates.items() if dates[0]}

    def run(self, pictures: list[Flight], surfaces: list[Flight], recipe: Recipe, align: bool) -> "Survey":
        """If the plots turn out to be clearly off the crop, it begins again and aligns them."""
        if not (off := self._measure(pictures, surfaces, recipe, align)):
            return self
        again = Survey(
            self.table, self.shapes, self.min_valid, self.as_given, warnings=[Note("plots_moved", image=off)]
        )
        again._measure(pictures, surfaces, recipe, True, is_asked=False)
        return again

    def _measure(
        self, pictures: list[Flight], surfaces: list[Flight], recipe: Recipe, align: bool, is_asked: bool = True
    ) -> str | None:
        """It stops at a flight on which the plots are clearly off, and returns its name."""
        flights = [*pictures, *surfaces]
        for flight in flights:
            require_overlap(flight.mosaic, self.shapes.metric, self.shapes.crs)
            self.warnings += flight.warnings
        for crs, name in {flight.mosaic.crs: flight.mosaic.name for flight in flights[::-1]}.items():
            self.warnings += datum_note(self.shapes.original, crs, self.table.name, name)
        recipes = self._recipes([flight.mosaic for flight in pictures], recipe)
        partners = [_partner(surface, pictures, surfaces) for surface in surfaces]
        aligner, begun = Aligner.of(self.shapes), 0.35 * align
        placements = _placements(aligner, flights, recipes, partners, begun) if align else []
        self.warnings += aligner.objections(placements, [flight.mosaic.name for flight in flights], is_asked)
        raise_objections(self.warnings, self.as_given)
        shapes = [aligner.moved(placement) for placement in placements] or [self.shapes] * len(flights)
        recipes, scenes = one_rule([flight.mosaic for flight in pictures], shapes, recipes)

        for number, (flight, placed) in enumerate(zip(flights, shapes)):
            mosaic, (start, end) = flight.mosaic, np.linspace(begun, 0.9, len(flights) + 1)[number : number + 2]
            report = progress.ticker(f"Measuring {mosaic.name}", start, end)
            partner = None if number < len(pictures) else partners[number - len(pictures)]
            view = None if align or self.as_given or partner is not None else aligner.view(mosaic, rough=True)
            also, unsupported, threshold = [view.snapshot] if view else [], None, None
            if number < len(pictures):
                around = surroundings(mosaic, placed) if number in partners else None
                measured, notes = _picture(mosaic, placed, recipes[number], report, around, also)
                measured, threshold = (
                    replace(measured, scene=measured.scene or scenes[number]),
                    recipes[number].threshold,
                )
            else:
                picture = None if partner is None else self.seen[partner].measured
                measured, notes, unsupported = measure_heights(mosaic, placed, picture, report, also, self.as_given)
            raise_objections(notes, self.as_given)
            if view and aligner.is_clearly_off(aligner.judge(view, threshold, False)):
                return mosaic.name
            self._add(measured, flight, notes, unsupported)
            if align:
                self.records[-1]["alignment"] = aligner.record(placements[number])
                self.seen[-1] = replace(self.seen[-1], drawn=mosaic.to_pixels(self.shapes.metric, self.shapes.crs))
        return None

    def _recipes(self, mosaics: list[Mosaic], recipe: Recipe) -> list[Recipe]:
        """Each image gets the formulas that its bands allow."""
        if recipe.threshold is not None and not mosaics:
            raise InputError(
                f"{say('--threshold')} tells plants from soil in an image, and there is none. Leave it out."
            )
        if recipe.threshold is not None and not all(mosaic.lone for mosaic in mosaics):
            within(recipe.threshold, -1, 2, "--threshold")
        for formula in recipe.formulas:
            unfit = [mosaic for mosaic in mosaics if not _allows(mosaic, formula)]
            needs = f"'{formula.name}' needs the bands {listing(sorted(formula.bands))}"
            if len(unfit) == len(mosaics):
                has = f"{unfit[0].name} has {listing(unfit[0].bands)}" if unfit else "there is no image"
                raise InputError(
                    f"{say('--index')} {needs}, and {has}. Name the bands with {say('--bands')}, or choose another "
                    "index."
                )
            if unfit:
                bands, images = sorted(formula.bands), [mosaic.name for mosaic in unfit]
                self.warnings.append(Note("bands_lacking", column=formula.name, bands=bands, images=images))
        new = [formula for formula in recipe.formulas if formula.name not in ALWAYS]
        recipes = [replace(recipe, formulas=tuple(f for f in new if _allows(mosaic, f))) for mosaic in mosaics]
        others = any(mosaic.lone != "thermal" for mosaic in mosaics)  # then the threshold is meant for those
        return [
            replace(own, threshold=None) if others and m.lone == "thermal" else own for own, m in zip(recipes, mosaics)
        ]

    def _add(self, measured: Measured, flight: Flight, warnings: list[Note], unsupported: Array | None) -> None:
        mosaic, valid = measured.mosaic, measured.columns["valid"]
        missing = (valid < self.min_valid) | (valid == 0)
        if missing.all():
            raise InputError(
                f"No plot has data on {self.min_valid:.0%} of its area in {mosaic.name}. Check that the plots lie on "
                f"the image, that {say('--nodata')} and {say('--bands')} are right, or lower {say('--min-valid')}."
            )
        self.warnings += [*plausibility.undeclared_codes(mosaic), *warnings]
        self._name("plots_off_image", mosaic, missing)
        if unsupported is not None:
            self._name("plots_far_from_soil", mosaic, unsupported & ~missing)
            missing = missing | unsupported
        main, more = named_columns(measured, missing, shapely.area(self.shapes.metric), flight.suffix)
        if taken := {name.casefold() for name in (*main, *more)} & {name.casefold() for name in self.columns}:
            raise InputError(
                f"Two columns would be called {listing(sorted(taken), 3)}. Change {say('--labels')} or the name in "
                f"{say('--index')}."
            )
        self.main |= main
        self.more |= more
        if flight.suffix:  # in a column, because QGIS and spreadsheets keep no other record with a layer
            date = np.full(len(missing), flight.time, object)
            if (self.dates.setdefault(DATE_COLUMN + flight.suffix, date) != date).any() or not flight.time:
                self.dates[DATE_COLUMN + flight.suffix] = np.full(len(missing), None)
        self.seen.append(Seen(flight, measured, missing))
        self.records.append({**record_of(measured, main | more, missing), "date": flight.time})

    def _name(self, code: str, mosaic: Mosaic, plots: Array) -> None:
        if plots.any():
            names = named(self.table, plain_ids(self.table), np.flatnonzero(plots))
            self.warnings.append(Note(code, image=mosaic.name, plots=names, total=len(plots), reach=REACH))


def _picture(
    mosaic: Mosaic,
    shapes: Shapes,
    recipe: Recipe,
    report: Callable[[float], None],
    around: Array | None,
    also: list[Snapshot],
) -> tuple[Measured, list[Note]]:
    measured = measure(mosaic, mosaic.to_pixels(shapes.metric, shapes.crs), recipe, report, around, also)
    notes = plausibility.image_warnings(measured)
    if measured.scene:  # the threshold is this flight's own
        measured = replace(measured, recipe=checked_alone(measured, shapes))
        if measured.recipe.mixing:
            measured = replace(measured, columns=measure(mosaic, measured.polygons, measured.recipe, report).columns)
    return measured, [*notes, *filter(None, [measured.recipe.no_cover])]


def _placements(
    aligner: Aligner, flights: list[Flight], recipes: list[Recipe], partners: list[int | None], until: float
) -> list[Placement]:
    """A surface model lies as the picture of its flight does, being made from the same photographs."""
    leaders = [*range(len(recipes)), *(len(recipes) + n if p is None else p for n, p in enumerate(partners))]
    searched = list(dict.fromkeys(leaders))
    searched = [searched[at] for at in in_order([flights[number] for number in searched])]
    thresholds = [recipes[number].threshold if number < len(recipes) else None for number in searched]
    placements = dict(zip(searched, aligner.run([flights[number].mosaic for number in searched], thresholds, until)))
    return [placements[leader] for leader in leaders]


def _allows(mosaic: Mosaic, formula: Formula) -> bool:
    return formula.bands <= {*mosaic.bands, mosaic.lone}


def _partner(surface: Flight, pictures: list[Flight], surfaces: list[Flight]) -> int | None:
    """The colour image of the same flight: the one with its date or suffix, or the only one."""
    times, when = [flight_key(flight.mosaic.path) for flight in pictures], flight_key(surface.mosaic.path)
    coloured = [
        n for n, flight in enumerate(pictures) if not flight.mosaic.lone and (not when or times[n] in (when, None))
    ]
    if when and len(dated := [number for number in coloured if times[number]]) == 1:
        return dated[0]
    if len(coloured) == len(surfaces) == 1:
        return coloured[0]
    return next((number for number in coloured if pictures[number].suffix == surface.suffix), None)
