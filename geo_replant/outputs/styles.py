"""QGIS style files (.qml), which QGIS applies by itself when they lie beside a layer."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from geo_replant.captions import CAPTIONS
from geo_replant.errors import significant
from geo_replant.outputs.palette import CATEGORIES, DIVERGING, SEQUENTIAL, EffectScale, blended
from geo_replant.outputs.templating import render
from geo_replant.reading import cells
from geo_replant.reading.roles import ID_NAMES

if TYPE_CHECKING:
    from geo_replant.models.spec import ModelSpec

_render = partial(render, "geo_replant.outputs")
TIP_LINES = 10
_BY_FLIGHT = ("cover", "area", "valid", "height", "h_p50", "h_p95", "volume")
_SYMBOLS = {"Point": "marker", "LineString": "line"}


@dataclass(frozen=True)
class Captions:
    """The aliases of a layer's columns, the template of its map tip, and the expression for its labels."""

    aliases: dict[str, str]
    tip: str
    label: str = ""
    id: str | None = None  # the column that they show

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
        id = next(
            (name for key in (*ID_NAMES, *naming[:1]) for name in columns if name.casefold() == key.casefold()), None
        )
        is_ridges = "ridge" in map(str.casefold, columns)  # a label on each would repeat their plot's
        return cls(aliases, "<br>".join(lines), _quoted(renamed.get(id, id)) if id and not is_ridges else "", id)


def _in_words(name: str) -> str | None:
    stem, _, flight = name.rpartition("_")
    return CAPTIONS.get(name) or (f"{CAPTIONS[stem]}, {flight}" if stem in _BY_FLIGHT else None)


def _literal(text: str) -> str:
    return html.escape(text).replace("[", "&#91;")


def _quoted(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'


def _shown(column: str, is_ours: bool) -> str:
    """An expression for the value, in which users' text stays text."""
    field = _quoted(column)
    text = f"replace(to_string({field}), array('&', '<'), array('&amp;', '&lt;'))"
    return f"try(round({field}, 3 - floor(log10(abs({field}) + 1e-12))), {text})" if is_ours else text


def raster_style(raster: Path, scale: EffectScale, spec: "ModelSpec", is_in_days: bool) -> None:
    """Half-transparent, on a diverging ramp centred on zero. Good ground is blue, at whichever end it lies."""
    way = -1 if spec.lower_is_better else 1
    unit = spec.scale.name("days") if is_in_days else f"in {spec.working_name}"
    notes = (f", {scale.ends[0]}", "", scale.label(", average"), "", f", {scale.ends[1]}")
    values = scale.limit * np.linspace(-1, 1, len(DIVERGING))

    def step(value: float) -> str:
        if scale.scale["is_link"]:
            return scale.in_words(value) if value else scale.tick(0)
        return f"{value:+.3g} {unit}" if value else "0"

    stops = [
        (float(value), colour, step(value) + note)
        for value, colour, note in zip(values, DIVERGING[::way], notes[::way])
    ]
    _render("raster.qml", raster.with_suffix(".qml"), limit=scale.limit, stops=stops)


def graduated_style(
    path: Path,
    layer: gpd.GeoDataFrame,
    column: str,
    captions: Captions,
    lower_is_better: bool = False,
    inset: bool = False,
) -> None:
    """Five classes that hold equally many features, with the best the brightest.

    With ``inset``, only the middle of a polygon is filled, so that the map under it stays in sight.
    """
    values = layer[column].dropna().to_numpy(float)
    breaks = np.unique(np.quantile(values, np.linspace(0, 1, 6))) if len(values) else np.zeros(1)
    breaks = np.repeat(breaks, 2) if len(breaks) == 1 else breaks
    digits = next((d for d in range(3, 12) if len({significant(b, d) for b in breaks}) == len(breaks)), 3)
    labels = [f"{significant(low, digits)} – {significant(high, digits)}" for low, high in zip(breaks[:-1], breaks[1:])]
    margin = 1e-9 * (np.ptp(breaks) + abs(breaks).max())  # a shapefile rounds the extremes
    breaks = breaks + np.concatenate([[-margin], np.zeros(len(breaks) - 2), [margin]])
    ranges = list(zip(breaks[:-1].tolist(), breaks[1:].tolist(), labels))
    colours = SEQUENTIAL[: len(ranges)][:: -1 if lower_is_better else 1]
    _vector_style(path, layer, column, colours, captions=captions, ranges=ranges, inset=inset)


def rates_style(path: Path, layer: gpd.GeoDataFrame, captions: Captions) -> None:
    """A class for each rate of a prescription, which is also its label."""
    rates = np.unique(layer["rate"]).tolist()
    colours = [f"#{colour[:3].tobytes().hex()}" for colour in blended(SEQUENTIAL, len(rates))]
    ranges = [(rate - 1e-6, rate + 1e-6, f"{rate:.10g}") for rate in rates]
    _vector_style(path, layer, "rate", colours, captions=replace(captions, label='"rate"'), ranges=ranges, inset=False)


def categorised_style(
    path: Path, layer: gpd.GeoDataFrame, column: str, labels: Mapping[Any, str], captions: Captions
) -> None:
    colours = tuple(CATEGORIES[number % len(CATEGORIES)] for number in range(len(labels)))
    _vector_style(path, layer, column, colours, captions=captions, categories=labels, ranges=None, inset=False)


def _vector_style(path: Path, layer: gpd.GeoDataFrame, column: str, colours: Sequence[str], **classes: Any) -> None:
    kind = next((shape.geom_type for shape in layer.geometry if shape is not None), "Polygon")
    symbol = _SYMBOLS.get(kind.removeprefix("Multi"), "fill")
    _render("vector.qml", path.with_suffix(".qml"), column=column, colours=colours, symbol=symbol, **classes)


def outline_style(path: Path, layer: gpd.GeoDataFrame, captions: Captions) -> None:
    """Polygons that leave the imagery under them visible. The plot with the first id is marked."""
    first, ids = None, layer[captions.id] if captions.id else ()
    if captions.label and (name := min(filter(None, map(cells.text, ids)), key=cells.natural, default="")):
        literal = name.replace("\\", "\\\\").replace("'", "''")
        first = {"filter": f"{captions.label} = '{literal}'", "label": f"Plot {name}"}
    _render("outline.qml", path.with_suffix(".qml"), captions=captions, first=first)
