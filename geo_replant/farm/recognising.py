"""Whether what was given as plots is a yield monitor's log."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.farm.track import FOLLOWING, following
from geo_replant.reading.roles import Role
from geo_replant.trial.trial import Trial

# All are by judgement.
MANY_POINTS, SAMPLED = 500, 2_000
IN_LINE, MOST = 0.9, 0.6  # a cosine; and a share of the points
DENSE = 6  # neighbours, that all lie in a point's own pass


def is_raw_log(trial: Trial) -> bool:
    """It has a monitor's columns. Or it has no batches, and lies in lines that show the hand of a driver.

    Long, narrow plots lie in dense lines too, so lines alone show nothing.
    """
    geometry = trial.geometry
    if geometry is None or len(trial.values) < MANY_POINTS:
        return False
    if len(columns := Role.OF_A_MONITOR.among(trial.plots.columns)) > 1:
        return True
    if trial.factors.batch:
        return False
    places = np.column_stack(geometry.positions)
    if columns:
        return _lie_in_lines(places, 2)
    if is_from_a_log(trial):
        return following(places) > FOLLOWING
    is_logged = any(Role.CLOCK.fits(name) or Role.HARVESTER.fits(name) for name in trial.plots.columns)
    return is_logged and _lie_in_lines(places, DENSE)


def is_from_a_log(trial: Trial) -> bool:
    """Points along lines that wander. If they have lost their order, they have been cleaned, and cannot be again."""
    geometry = trial.geometry
    if geometry is None or len(trial.values) < MANY_POINTS or shapely.area(geometry.shapes).any():
        return False
    return bool(geometry.irregular_axes) and _lie_in_lines(np.column_stack(geometry.positions), 2)


def _lie_in_lines(places: Array, neighbours: int) -> bool:
    sample = places[:: len(places) // SAMPLED + 1]
    offsets = (places[cKDTree(places).query(sample, neighbours + 1)[1][:, 1:]] - sample[:, None]) @ [1, 1j]
    return bool(np.mean(np.abs(np.cos(np.angle(offsets * offsets[:, :1].conj()))).min(axis=1) > IN_LINE) > MOST)
