"""The yield of each moment of a log, with the passes and the width that it was cut in."""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say, tool
from geo_replant.farm.cleaning import working_passes
from geo_replant.farm.flow import flow_column, yields
from geo_replant.farm.log import Log
from geo_replant.farm.machine import Width, pass_distance, width_in
from geo_replant.reading.table import bare_name
from geo_replant.summaries import FromFlow
from geo_replant.values import FOOT, positive, within

DENSER = 1.3  # times, that points lie along a pass than passes beside each other, unlike a grid's; by judgement
WIDEST = 2.0  # times the passes' distance, for a given width: with more, most of each pass was cut already


@dataclass(frozen=True)
class Measured:
    name: str
    values: Array
    unit: str | None
    from_flow: FromFlow | None
    passes: Array
    distance: float | None  # between them
    cut: Width

    @classmethod
    def of(cls, log: Log, trait: str, units: dict[str, str], width: float | None, moisture: float | None) -> "Measured":
        """``width`` and ``moisture`` are what the user gave."""
        with_unit = [name for name in units if bare_name(name) == trait.casefold()]
        trait = with_unit[0] if len(with_unit) == 1 and not log.table.find(trait) else trait
        flow = flow_column(log, trait)
        column = flow or log.table.column(trait, "--trait")
        if moisture is not None and not flow:
            raise InputError(
                f"{say('--moisture')} is for a log that has only the flow of grain, and '{column}' is used as it is. "
                "Leave that option out."
            )
        values = log.mean(column)
        passes = working_passes(log.track, values)
        distance = pass_distance(log.track, passes)
        cut = Width(positive(width, "--width")) if width is not None else width_in(log, units, distance)
        is_grid = (distance or np.inf) < DENSER * log.track.step and not log.has_monitor_columns and width is None
        if cut is None or passes.max() < 0 or is_grid:
            raise _no_passes(log.table.name, passes.max() + 1)
        if width is not None and distance and cut.metres > WIDEST * distance:
            raise InputError(
                f"{say('--width')} says that the cut is {cut.metres:g} m wide, but the passes in {log.table.name} lie "
                f"only {distance:.1f} m apart. Give it in metres ({cut.metres:g} ft are {cut.metres * FOOT:.2f} m), "
                "or leave it out."
            )
        if not flow:
            return cls(column, values, units.get(column), None, passes, distance, cut)
        standard = None if moisture is None else within(moisture, 0, 95, "--moisture")
        values, figures = yields(log, flow, units, cut, standard)
        return cls("yield", values, figures["unit"], figures, passes, distance, cut)


def _no_passes(name: str, passes: int) -> InputError:
    if passes == 1:
        return InputError(
            f"{name} has a single pass, so the width of the cut cannot be told. Give it with {say('--width')}."
        )
    return InputError(
        f"No passes of a harvester show in {name}: it has no dense lines of points with yield that run beside each "
        f"other. Check {say('--trait')}. If the monitor logged slowly, give {say('--width')}. Points from a sampling "
        f"grid, or plots, can go to {tool('replant')} as they are."
    )
