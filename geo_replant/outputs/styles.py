"""QGIS style files (.qml), which QGIS applies by itself when they lie beside a layer."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from geo_replant.captions import CAPTIONS
from geo_replant.outputs.palette import CATEGORIES, DIVERGING, SEQUENTIAL, EffectScale, significant
from geo_replant.outputs.templating import render
from geo_replant.reading.ids import ID_NAMES
from geo_replant.trial.trial import Trial

_render = partial(render, "geo_replant.outputs")
TIP_LINES = 10
_BY_FLIGHT = ("cover", "area", "valid", "height", "h_p50", "h_p95", "volume")
_SYMBOLS = {"Point": "marker", "LineString": "line"}


@dataclass(frozen=True)
class Captions:
    """The aliases of a layer's columns, and the template of its map tip."""

    aliases: dict[str, str]
    tip: str

    @classmethod
    def of(
        cls, columns: Sequence[str], renamed: Mapping[str, str], ours: Sequence[str], naming: Sequence[str]
    ) -> "Captions":
        """``naming`` are the columns that say which plot it is. A name that the format cut is shown whole."""
        words = {name: words for name in columns if name in ours and (words := _in_words(name))}
        aliases = {new: old for old, new in renamed.items()}
        aliases |= {renamed.get(name, name): f"{caption} ({name})" for name, caption in words.items()}
        keys = {*map(str.casefold, naming), *ID_NAMES}
        lead = [name for name in columns if name.casefold() in keys and name not in ours]
        lines = [
            f"<b>{_literal(words.get(name, name))}</b>: [% {_shown(renamed.get(name, name), name in ours)} %]"
            for name in [*lead, *(name for name in ours if name in columns)][:TIP_LINES]
            if "%]" not in name
        ]
        return cls(aliases, "<br>".join(lines))


def _in_words(name: str) -> str | None:
    stem, _, flight = name.rpartition("_")
    return CAPTIONS.get(name) or (f"{CAPTIONS[stem]}, {flight}" if stem in _BY_FLIGHT else None)


def _literal(text: str) -> str:
    return html.escape(text).replace("[", "&#91;")


def _shown(column: str, is_ours: bool) -> str:
    """An expression for the value, in which users' text stays text."""
    field = '"' + column.replace('"', '""') + '"'
    text = f"replace(to_string({field}), array('&', '<'), array('&amp;', '&lt;'))"
    return f"try(round({field}, 3 - floor(log10(abs({field}) + 1e-12))), {text})" if is_ours else text


def raster_style(raster: Path, scale: EffectScale, trial: Trial) -> None:
    """Half-transparent, on a diverging ramp centred on zero. Good ground is blue, at whichever end it lies."""
    way = -1 if trial.lower_is_better else 1
    unit = trial.scale.name("days") if trial.day_zero else f"in {trial.working_name}"
    notes = (", poor ground", "", scale.label(", average"), "", ", good ground")
    values = scale.limit * np.linspace(-1, 1, len(DIVERGING))
    stops = [
        (float(value), colour, (f"{value:+.3g} {unit}" if value else "0") + note)
        for value, colour, note in zip(values, DIVERGING[::way], notes[::way])
    ]
    _render("raster.qml", raster.with_suffix(".qml"), limit=scale.limit, stops=stops)


def graduated_style(
    path: Path, layer: gpd.GeoDataFrame, column: str, captions: Captions, lower_is_better: bool = False
) -> None:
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
        path,
        layer,
        column,
        SEQUENTIAL[: len(ranges)][:: -1 if lower_is_better else 1],
        ranges=ranges,
        categories=None,
        captions=captions,
    )


def categorised_style(
    path: Path, layer: gpd.GeoDataFrame, column: str, labels: Mapping[Any, str], captions: Captions
) -> None:
    colours = tuple(CATEGORIES[number % len(CATEGORIES)] for number in range(len(labels)))
    _vector_style(path, layer, column, colours, ranges=None, categories=list(labels.items()), captions=captions)


def _vector_style(
    path: Path, layer: gpd.GeoDataFrame, column: str, colours: tuple[str, ...], **classes: object
) -> None:
    kind = next((shape.geom_type for shape in layer.geometry if shape is not None), "Polygon")
    symbol = _SYMBOLS.get(kind.removeprefix("Multi"), "fill")
    _render("vector.qml", path.with_suffix(".qml"), column=column, colours=colours, symbol=symbol, **classes)


def outline_style(path: Path, captions: Captions) -> None:
    """Polygons that leave the imagery under them visible."""
    _render("outline.qml", path.with_suffix(".qml"), captions=captions)
