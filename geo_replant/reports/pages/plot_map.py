"""The data behind the map that can be pointed at."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import plot_name, significant
from geo_replant.outputs.palette import DIVERGING, NO_VALUE, SEQUENTIAL, EffectScale, symmetric_limit
from geo_replant.reading.roles import line_columns
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.pages.table import cells
from geo_replant.reports.svg.colours import ramp, shade, value_span
from geo_replant.trial.columns import Factor
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.trial import Trial

STEPS = 9999  # along the field's longer side
SHADES = 33
MOST_CORNERS = 12  # an outline with more is simplified


def plot_map(
    trial: Trial, geometry: Geometry, frame: MapFrame, plots: pd.DataFrame, scale: EffectScale
) -> dict[str, Any]:
    """Outlines are whole steps east and south of the north-west corner. Layers have a shade and a text for a plot."""
    step, rings = frame.extent.max() / STEPS, frame.rings
    if not isinstance(rings, np.ndarray) or rings.shape[1] > MOST_CORNERS:
        simple = shapely.simplify([shapely.linearrings(ring) for ring in rings], min(geometry.layout.pitch) / 20)
        rings = [shapely.get_coordinates(ring) for ring in simple]
    corners = np.array(list(map(len, rings))) - 1
    points = np.delete(np.concatenate(rings), np.cumsum(corners + 1) - 1, axis=0)  # a ring's last point is its first
    points = (points - [0, frame.extent[1]]) * [1, -1] / step
    sequential, diverging = (ramp(stops, trial.lower_is_better, SHADES) for stops in (SEQUENTIAL, DIVERGING))
    span = value_span(plots)
    layers = [
        _layer("corrected", plots["corrected"], span, sequential),
        _layer("measured", plots["raw"], span, sequential),
    ]
    for column, name in (("fld_eff", scale.label("field effect")), ("resid", "residual")):
        limit = scale.limit if column == "fld_eff" else symmetric_limit(plots[column].to_numpy())
        name += f" ({trial.scale.transform})" if trial.scale.transform else ""
        layers.append(_layer(name, plots[column], (-limit, limit), diverging))
    labels = [(trial.factors.batch_term, trial.factors.batch)] if trial.factors.batch else []
    return {
        "size": np.ceil(frame.extent / step).tolist(),
        "points": points.round().astype(int).ravel().tolist(),
        "corners": corners.tolist(),
        "owner": frame.owner.tolist(),
        "names": list(map(plot_name, trial.names)),
        "factors": [
            {"name": name, "levels": factor.names, "codes": factor.codes.tolist()}
            for name, factor in (*labels, *trial.factors.treatments.items(), *_lines(trial, geometry).items())
        ],
        "has_batches": bool(labels),
        "layers": layers,
        "blank": NO_VALUE,
    }


def _lines(trial: Trial, geometry: Geometry) -> dict[str, Factor]:
    """The rows and columns as the user numbers them, or else as they were found."""
    given = [name.casefold() for name in geometry.line_columns.values()]
    names = [name for name in trial.plots.columns if name.casefold() in given]
    if names := names or [kind[0] for kind in line_columns(list(trial.plots.columns)) if kind][:2]:
        return {name: trial.factor(name) for name in names}
    return {
        "row found" if axis == "row" else "column found": Factor([str(n + 1) for n in range(codes.max() + 1)], codes)
        for axis, codes in geometry.lines.items()
        if axis not in geometry.irregular_axes
    }


def _layer(name: str, column: pd.Series, span: tuple[float, float], colours: Array) -> dict[str, Any]:
    return {
        "name": name,
        "ends": list(map(significant, span)),
        "colours": ["#" + colour[:3].tobytes().hex() for colour in colours],
        "shades": shade(column.to_numpy(), span, -1, SHADES).tolist(),
        "texts": cells(column),
    }
