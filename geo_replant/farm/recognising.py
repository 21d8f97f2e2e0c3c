"""Whether what was given as plots is a yield monitor's log."""

import numpy as np
import shapely

from geo_replant.farm.machine import pass_distance
from geo_replant.farm.track import FOLLOWING, Track, following
from geo_replant.reading.roles import Role
from geo_replant.trial.trial import Trial

# All are by judgement.
MANY_POINTS = 500
DENSER = 3.0  # times, that points lie along a pass than passes beside each other, unlike trees or plots


def is_raw_log(trial: Trial) -> bool:
    """Points with a monitor's columns; or without batches, in lines as a machine drives them."""
    geometry = trial.geometry
    if geometry is None or len(trial.values) < MANY_POINTS or shapely.area(geometry.shapes).any():
        return False
    if len(columns := Role.OF_A_MONITOR.among(trial.plots.columns)) > 1:
        return True
    places = np.column_stack(geometry.positions)
    if trial.factors.batch or following(places) < FOLLOWING:
        return False
    track = Track(places @ [1, 1j])
    distance = pass_distance(track, track.passes(np.ones(len(places), bool)))
    return bool(columns or geometry.irregular_axes) or (distance or 0) > DENSER * track.step
