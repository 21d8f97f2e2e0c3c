"""A plan's field book as a workbook, and as a field for the Field Book app."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from geo_replant.outputs.fields import storable
from geo_replant.outputs.tables import inert_csv
from geo_replant.reading.cells import natural
from geo_replant.reading.join import free_name

FILLER = "(filler)"
_REFUSED_BY_THE_APP = re.compile(r'[/?<>*|"\\]')


def write_workbook(
    book: pd.DataFrame, factors: Sequence[str], cells: Mapping[str, pd.DataFrame], said: Sequence[str], path: Path
) -> None:
    """``cells`` has for each site the row, col, text and colour of its plots."""
    from geo_replant.outputs.workbook import workbook

    with workbook(path) as sheets:
        sheets.table("Field book", book, {})
        for number, (site, own) in enumerate(cells.items(), 1):
            sheets.drawing("Field" if len(cells) == 1 else f"Field {number}", site, own)
        sheets.table("Seed list", _seed_list(book, factors[0]), {})
        sheets.prose("About", [("prose", line) for line in said])


def _seed_list(book: pd.DataFrame, batch: str) -> pd.DataFrame:
    """The packets of each entry, in all and for each site."""
    names = book[batch].fillna(FILLER)
    order = sorted(set(names), key=lambda name: (name == FILLER, natural(name)))
    packets = pd.crosstab(names, book["site"].fillna("")).reindex(order)[pd.unique(book["site"].fillna(""))]
    by_site = {f"packets for {site}": own.to_numpy() for site, own in packets.items() if packets.shape[1] > 1}
    return pd.DataFrame({batch: order, free_name("packets", [batch]): packets.sum(axis=1).to_numpy(), **by_site})


def write_for_app(book: pd.DataFrame, plots: gpd.GeoDataFrame | None, path: Path) -> None:
    """In the order of walking along the rows, with only such column names as the app accepts."""
    field = book.dropna(axis=1, how="all")
    if plots is not None and plots.crs is not None:
        places = gpd.GeoSeries(shapely.centroid(plots.geometry.array), crs=plots.crs).to_crs(4326)
        field = field.assign(geo_coordinates=[f"{place.x:.8f};{place.y:.8f}" for place in places])
    if "row" in field:
        walk = {
            "site": pd.factorize(book["site"])[0],
            "row": field["row"],
            "along": field["col"] * (field["row"] % 2 * 2 - 1),
        }
        field = field.loc[pd.DataFrame(walk).sort_values(list(walk)).index]
    names = ["id"]
    for name in field.columns:
        names.append(free_name(_REFUSED_BY_THE_APP.sub("_", name), names))
    path.write_bytes(inert_csv(storable(field.set_axis(names[1:], axis=1))).encode())
