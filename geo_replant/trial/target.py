"""The place that plots are replanted to."""

from typing import Any

import numpy as np
import shapely

from geo_replant.errors import InputError, listing, say
from geo_replant.reading import cells
from geo_replant.reading.ids import match_ids
from geo_replant.trial.crs import crs_name, reproject
from geo_replant.trial.trial import Trial
from geo_replant.values import numbers


def find_target(trial: Trial, target: Any) -> tuple[float, float] | None:
    """A plot's id or a point, as a point in the projected CRS."""
    if target is None:
        return None
    geometry = trial.geometry_for("--target")
    if isinstance(target, shapely.Point):
        target = (target.x, target.y)
    if np.ndim(target) == 0:
        ids, label = trial.ids, cells.text(target)
        found = -1 if ids is None else match_ids(np.array([label], object), ids)[0]
        if found >= 0:
            return float(trial.x[found]), float(trial.y[found])
        if ids is None and "," not in label:
            raise InputError(f"To find the target plot '{label}', name the plots' id column with {say('--id')}.")
        if ids is not None and "," not in label:
            raise InputError(f"No plot has the id '{label}' ({say('--target')}). Ids look like: {listing(ids[:3])}.")
    point = numbers(target, "--target", "a plot's id or X,Y")
    if len(point) != 2:
        raise InputError(f"{say('--target')} must be a plot's id or X,Y, with a point for decimals; '{target}' is not.")
    given = shapely.points([point])
    outline, axes = geometry.outline, geometry.layout.axes
    for x, y in (shapely.get_coordinates(reproject(given, trial.plots.crs, trial.crs))[0], point):
        if np.isfinite([x, y]).all() and outline.contains(*axes.to_field(np.array([x]), np.array([y]))):
            return float(x), float(y)
    west, south, east, north = trial.plots.total_bounds
    raise InputError(
        f"The target {point[0]:.10g},{point[1]:.10g} lies outside the field. Give a point on a plot, in the plots' "
        f"CRS ({crs_name(trial.plots.crs)}): x runs from {west:.9g} to {east:.9g}, y from {south:.9g} to {north:.9g}."
    )


def on_axes(trial: Trial, point: tuple[float, float] | None) -> tuple[float, float] | None:
    """A point of the projected CRS on the field's axes."""
    if point is None or trial.geometry is None:
        return None
    u, v = trial.geometry.layout.axes.to_field(*np.array(point)[:, None])
    return float(u[0]), float(v[0])
