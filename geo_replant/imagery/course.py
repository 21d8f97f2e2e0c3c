"""The measured flights in the order of time, and those that are out of line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.growth.screening import bad_flights
from geo_replant.imagery.indices import LANDMARKS, plant_index
from geo_replant.imagery.survey import Seen
from geo_replant.rasters.flights import in_order
from geo_replant.reading.times import as_days


@dataclass(frozen=True)
class Course:
    flights: list[Seen]
    column: str  # cover, or else the plant index, the mean height or the mean value
    days: Array  # or the flights' numbers, if they are not dated
    values: Array  # plots by flights
    bad: Array

    @classmethod
    def of(cls, measured: Sequence[Seen]) -> "Course | None":
        """Of the first kind of raster that there are several of."""
        for column in ("cover", *LANDMARKS, "height", "mean"):
            if len(own := [seen for seen in measured if _kind(seen) == column and not seen.missing.all()]) > 1:
                break
        else:
            return None
        own = [own[at] for at in in_order([seen.flight for seen in own])]
        key, times = column.replace("height", "mean"), [seen.flight.time for seen in own]
        values = np.column_stack([np.where(seen.missing, np.nan, seen.measured.columns[key]) for seen in own])
        days = as_days([str(time) for time in times]) if all(times) and len(set(times)) == len(own) else None
        # Without dates the order may be any, and a temperature need not rise and fall as a crop does.
        bad = np.zeros(len(own), bool) if days is None or column == "mean" else bad_flights(days, values)
        return cls(own, column, np.arange(len(own)) if days is None else days, values, bad)


def _kind(seen: Seen) -> str:
    if seen.measured.recipe.no_cover:
        return plant_index(seen.measured.mosaic.bands)
    return "cover" if "cover" in seen.measured.columns else "height" if seen.measured.mosaic.is_height else "mean"
