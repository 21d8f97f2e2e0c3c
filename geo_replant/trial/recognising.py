"""Finding a table's position columns when the user has named none."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_replant.errors import InputError, NoPositionsAtAll, listing, say
from geo_replant.notes import Note
from geo_replant.reading.join import free_name
from geo_replant.reading.roles import Role, line_columns
from geo_replant.trial.columns import Columns
from geo_replant.trial.options import Placing

_PAIR = r"^(-?\d{1,3}\.\d+) ?; ?(-?\d{1,3}\.\d+)(?:;.*)?$"
OWN_PLACE = 0.9  # of the plots must have coordinates of their own; a site's coordinates are the same for all


def recognised(columns: Columns, how: Placing, trait: str) -> Placing:
    """With the columns that have the plainest names for positions."""
    names = [name for table in columns.tables for name in table.columns if name.casefold() != trait.strip().casefold()]
    x, y = (min(role.among(names), key=len, default="") for role in (Role.EASTING, Role.NORTHING))
    is_plain = (x.casefold(), y.casefold()) == ("x", "y")
    if how.pitch is None and (is_plain or (not all(_lines(names, how)) and _are_places(columns, x, y))):
        columns.warnings.append(Note("position_columns", first=x, second=y))
        return replace(how, x=x, y=y)
    if all(lines := _lines(names, how)):
        columns.warnings.append(Note("position_columns", first=lines[0], second=lines[1]))
        return replace(how, row=lines[0], col=lines[1])
    x, y = (next(filter(role.fits, names), "") for role in (Role.LONGITUDE, Role.LATITUDE))
    if not (how.row or how.col) and _are_places(columns, x, y):
        columns.warnings.append(Note("position_columns", first=x, second=y))
        if all(label.isdecimal() for name in (x, y) for label in set(columns.labels(name, "")) - {""}):
            return replace(how, row=y, col=x)  # no two plots lie a whole degree apart
        is_on_earth = all(np.nanmax(np.abs(columns.numbers(name, ""))) <= 180 for name in (x, y))
        return replace(how, x=x, y=y, crs=how.crs or ("EPSG:4326" if is_on_earth else None))
    if not (how.row or how.col) and (degrees := _paired_degrees(columns, names)):
        return replace(how, x=degrees[0], y=degrees[1], crs=how.crs or "EPSG:4326")
    raise (InputError if how.row or how.col else NoPositionsAtAll)(
        f"{columns.plots.name} is a table without geometry, so say where the plots are: {say('--row')} and "
        f"{say('--col')} for a grid, {say('--x')} and {say('--y')} for coordinates, or {say('--fieldmap')} for a sheet "
        f"that shows them. Its columns are: {listing(columns.plots.columns, 60)}."
    )


def _lines(names: list[str], how: Placing) -> tuple[str | None, str | None]:
    """A range is a tier of plots, which our maps call a row. Beside a range, a "row" is a line of the planter."""
    given = {name.casefold() for name in (how.row, how.col) if name}
    rows, cols, either = line_columns([name for name in names if name.casefold() not in given])
    ranges, passes = Role.RANGE.among(either), Role.PASS.among(either)
    row = how.row or next(iter([*rows, *ranges] if how.col or cols or not ranges else ranges), None)
    return row, how.col or next((name for name in (*cols, *passes, *rows, *ranges) if name != row), None)


def _are_places(columns: Columns, x: str, y: str) -> bool:
    """Whether these two columns give each plot numbers of its own."""
    if not (x and y):
        return False
    places = pd.Series(columns.labels(x, "--x")) + ";" + pd.Series(columns.labels(y, "--y"))
    return _are_own(places[places.str.contains(r"\d.*;.*\d")], columns)


def _paired_degrees(columns: Columns, names: list[str]) -> tuple[str, str] | None:
    """From one column of two degrees, as the Field Book app writes them. The two are added to the table.

    Its GNSS trait has "latitude; longitude; fix". Its other columns of coordinates have the longitude first.
    """
    for name in names:
        table, column = columns.locate(name, "") if sum(name in t.columns for t in columns.tables) == 1 else (None, "")
        if table is None or not table.frame[column].head(200).astype(str).str.contains(";").any():
            continue
        labels = pd.Series(table.labels(column), dtype=object)
        parts = labels.str.extract(_PAIR).astype(float).to_numpy()
        if not _are_own(labels[~np.isnan(parts[:, 0])], columns):
            continue
        has_fix = labels.str.count(";").median() > 1 and not Role.LONGITUDE_FIRST.fits(name)
        reach = np.nanmax(np.abs(parts), axis=0)
        is_latitude_first = reach[0] <= 90 and (reach[1] > 90 or has_fix or Role.LATITUDE_FIRST.fits(name))
        east, north = parts.T[:: -1 if is_latitude_first else 1]
        x, y = (free_name(own, names) for own in ("longitude", "latitude"))
        columns.plots = columns.plots.assign({x: east, y: north})
        columns.warnings.append(
            Note("degrees_in_one_column", column=name, longitude=np.nanmedian(east), latitude=np.nanmedian(north))
        )
        return x, y
    return None


def _are_own(places: pd.Series, columns: Columns) -> bool:
    return bool(len(places) > len(columns.plots.frame) / 2 and places.nunique() >= OWN_PLACE * len(places))
