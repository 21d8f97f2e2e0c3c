"""QGIS style files (.qml), which QGIS applies by itself when they lie beside a layer."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np

from geo_replant.outputs.palette import CATEGORIES, DIVERGING, SEQUENTIAL, significant
from geo_replant.outputs.templating import render
from geo_replant.trial.trial import Trial

_render = partial(render, "geo_replant.outputs")
_SYMBOLS = {"Point": "marker", "LineString": "line"}


def raster_style(raster: Path, limit: float, trial: Trial) -> None:
    """Half-transparent, on a diverging ramp centred on zero. Good ground is blue, at whichever end it lies."""
    way, scale = -1 if trial.lower_is_better else 1, f" ({trial.scale.transform} scale)" * bool(trial.scale.transform)
    notes = (f" poor ground{scale}", "", " average", "", f" good ground{scale}")
    values = limit * np.linspace(-1, 1, len(DIVERGING))
    stops = [
        (float(value), colour, (f"{value:+.3g}" if value else "0") + note)
        for value, colour, note in zip(values, DIVERGING[::way], notes[::way])
    ]
    _render("raster.qml", raster.with_suffix(".qml"), limit=limit, stops=stops)


def graduated_style(path: Path, layer: gpd.GeoDataFrame, column: str, lower_is_better: bool = False) -> None:
    """Five classes that hold equally many features, with the best the brightest."""
    values = layer[column].dropna().to_numpy(float)
    breaks = np.unique(np.quantile(values, np.linspace(0, 1, 6))) if len(values) else np.zeros(1)
    breaks = np.repeat(breaks, 2) if len(breaks) == 1 else breaks
    digits = next((d for d in range(3, 12) if len({significant(b, d) for b in breaks}) == len(breaks)), 3)
    labels = [f"{significant(low, digits)} – {significant(high, digits)}" for low, high in zip(breaks[:-1], breaks[1:])]
    margin = 1e-9 * (np.ptp(breaks) + abs(breaks).max())  # a shapefile rounds the extremes
    breaks = breaks + np.concatenate([[-margin], np.zeros(len(breaks) - 2), [margin]])
    ranges = list(zip(breaks[:-1].tolist(), breaks[1:].tolist(), labels))
    _vector_style(
        path, layer, column, SEQUENTIAL[: len(ranges)][:: -1 if lower_is_better else 1], ranges=ranges, categories=None
    )


def categorised_style(path: Path, layer: gpd.GeoDataFrame, column: str, labels: dict[int, str]) -> None:
    colours = tuple(CATEGORIES[number % len(CATEGORIES)] for number in range(len(labels)))
    _vector_style(path, layer, column, colours, ranges=None, categories=list(labels.items()))


def _vector_style(
    path: Path, layer: gpd.GeoDataFrame, column: str, colours: tuple[str, ...], **classes: object
) -> None:
    kind = next((shape.geom_type for shape in layer.geometry if shape is not None), "Polygon")
    symbol = _SYMBOLS.get(kind.removeprefix("Multi"), "fill")
    _render("vector.qml", path.with_suffix(".qml"), column=column, colours=colours, symbol=symbol, **classes)


def outline_style(path: Path) -> None:
    """Polygons that leave the imagery under them visible."""
    _render("outline.qml", path.with_suffix(".qml"))
