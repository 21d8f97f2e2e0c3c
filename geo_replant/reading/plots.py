"""Which rows of a table are one plot, and which of its times are one visit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.reading.ids import id_columns, keys_of
from geo_replant.reading.repeats import names_a_trial
from geo_replant.reading.roles import Role, line_columns, names_blocks
from geo_replant.reading.table import Table

FEWEST_SAMPLES = 1.5  # rows at the average place; fewer are slips. By judgement
PAUSE = pd.Timedelta(hours=1)  # between two rounds of the plots


def plot_numbers(table: Table, id: str | None, places: Sequence[str | None], within: Array | None) -> Array | None:
    """Each row's plot, in the order in which they first appear. None if nothing says so.

    Without ``id``, a column that is plainly an id tells, or else the columns ``places``, or the geometry. Rows with the
    same ``within`` are expected to be different plots, so the place is added if the id alone does not make them so.
    """
    if id:
        return _numbered(keys_of(table, id_columns(table, id)))
    named = (table.labels(name) for name in table.columns if Role.ID.fits(name) or Role.EXPORTED_ID.fits(name))
    ids = next((labels for labels in named if len(set(labels)) < len(labels) and (labels != "").all()), None)
    place = _place(table, places)
    if ids is None:
        return None if place is None else _numbered(place)
    if place is None or within is None:
        return _numbered(ids)
    rows = pd.DataFrame({"id": ids, "within": within, "place": place})
    apart = rows.duplicated().sum() < rows.duplicated(["id", "within"]).sum()
    return pd.MultiIndex.from_arrays([ids, place]).factorize()[0] if apart else _numbered(ids)


def holds_samples(table: Table, places: Sequence[str | None], studied: Sequence[str]) -> bool:
    """Whether most places have several rows, which agree in the ``studied`` columns, block, trial and date."""
    if table.is_layer or not (compared := [column for name in studied if (column := table.find(name))]):
        return False
    if (place := _place(table, places)) is None or (plot := _numbered(place)).max() + 1 > len(plot) / FEWEST_SAMPLES:
        return False
    design = [name for name in table.columns if names_blocks(name) or Role.PLOT_NUMBER.fits(name)]
    design += [name for name in table.columns if names_a_trial(table, name) or Role.TRAIT_NAMES.fits(name)]
    return all(len(set(zip(plot.tolist(), table.labels(name)))) == plot.max() + 1 for name in (*compared, *design))


def _place(table: Table, places: Sequence[str | None]) -> Array | None:
    columns = [column for name in places if name and (column := table.find(name))]
    if len(columns) < 2 and table.is_layer:
        return np.array([wkb or "" for wkb in shapely.to_wkb(table.frame.geometry.to_numpy(), hex=True)], object)
    if len(columns) < 2:
        columns = [names[0] for names in line_columns(table.columns) if names]
    if len(columns) < 2:
        columns = [column for name in "xy" if (column := table.find(name))]
    return keys_of(table, columns) if len(columns) > 1 else None


def _numbered(keys: Array) -> Array:
    """A row without a key is a plot of its own."""
    codes = pd.factorize(keys)[0]
    return pd.factorize(np.where(keys == "", -1 - np.arange(len(keys)), codes))[0]


def visits(moments: Array, plot: Array | None, site: Array | int = 0) -> Array:
    """Times as YYYY-MM-DD HH:MM:SS, cut to the day unless the same plots were measured several times in it.

    A tablet stamps each plot with a time of its own, and two sites are seldom flown at the same minute. A round is
    named by its first time.
    """
    codes, stamps = pd.factorize(moments)
    days = np.array([stamp[:10] for stamp in stamps], object)
    if plot is None or len(set(days)) == len(stamps):
        return moments
    rows = pd.DataFrame({"site": site, "day": pd.factorize(days)[0][codes], "plot": plot, "stamp": moments})
    times = pd.to_datetime(pd.Series(stamps), format="ISO8601", errors="coerce").to_numpy()[codes]
    ordered = rows.assign(time=times).sort_values(["site", "time"])
    begins = (ordered["time"].diff() > PAUSE) | (ordered[["site", "day"]].diff() != 0).any(axis=1)
    rows["round"] = ordered["stamp"].where(begins).ffill()
    in_day = rows.groupby(["site", "day"])
    for visit in ("stamp", "round"):
        share = rows.groupby(["site", visit])["plot"].transform("nunique") / in_day["plot"].transform("nunique")
        several = share[in_day[visit].transform("nunique") > 1]
        if len(several) and several.median() > 0.5:
            return rows[visit].to_numpy(object)
    return days[codes]
