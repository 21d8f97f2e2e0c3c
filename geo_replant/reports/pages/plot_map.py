"""The data behind the map that can be pointed at."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import Colormap, to_hex

from geo_replant.outputs.palette import NO_VALUE, significant, symmetric_limit
from geo_replant.reports.figures import trial as figures
from geo_replant.reports.figures.maps import Map, shared_scale
from geo_replant.reports.findings.trial import plot_name
from geo_replant.reports.pages.table import cells
from geo_replant.trial.trial import Trial

STEPS = 9999  # along the field's longer side
SHADES = 33
MOST_CORNERS = 12  # an outline with more is simplified


def plot_map(trial: Trial, canvas: Map, plots: pd.DataFrame) -> dict[str, Any]:
    """Outlines are whole steps east and south of the north-west corner. Layers have a shade and a text for a plot."""
    step, rings = canvas.extent.max() / STEPS, canvas.rings
    if not isinstance(rings, np.ndarray) or rings.shape[1] > MOST_CORNERS:
        simple = shapely.simplify([shapely.linearrings(ring) for ring in rings], min(trial.layout.pitch) / 20)
        rings = [shapely.get_coordinates(ring) for ring in simple]
    points = (np.concatenate([ring[:-1] for ring in rings]) - [0, canvas.extent[1]]) * [1, -1] / step
    scale = shared_scale(plots["raw"].to_numpy(), plots["corrected"].to_numpy())
    layers = [
        _layer(name, plots[name], scale.vmin, scale.vmax, figures.sequential(trial)) for name in ("corrected", "raw")
    ]
    for column, name in (("fld_eff", "field effect"), ("resid", "residual")):
        limit = symmetric_limit(plots[column].to_numpy())
        name += f" ({trial.scale.transform})" * bool(trial.scale.transform)
        layers.append(_layer(name, plots[column], -limit, limit, figures.diverging(trial)))
    labels = [("batch", trial.batch)] if trial.batch else []
    return {
        "size": np.ceil(canvas.extent / step).tolist(),
        "points": points.round().astype(int).ravel().tolist(),
        "corners": [len(ring) - 1 for ring in rings],
        "owner": canvas.owner.tolist(),
        "names": list(map(plot_name, trial.names)),
        "factors": [
            {"name": name, "levels": factor.names, "codes": factor.codes.tolist()}
            for name, factor in (*labels, *trial.treatments.items())
        ],
        "has_batches": bool(labels),
        "layers": layers,
        "blank": NO_VALUE,
    }


def _layer(name: str, column: pd.Series, low: Any, high: Any, colours: Colormap) -> dict[str, Any]:
    shades = np.clip((column.to_numpy() - low) / ((high - low) or 1), 0, 1) * (SHADES - 1)
    return {
        "name": name,
        "ends": [significant(low), significant(high)],
        "colours": [to_hex(colour) for colour in colours(np.linspace(0, 1, SHADES))],
        "shades": np.nan_to_num(shades.round(), nan=-1).astype(int).tolist(),
        "texts": cells(column),
    }
