"""Cleaning a real yield map, and the best rate in trials that are invented over it.

python -m benchmarks.farm [cleaning] [invented] [planned] [published]
"""

import logging
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel

Layout = Callable[[np.random.Generator, int], gpd.GeoDataFrame]
RUNS, HEADER = 100, 35 * 0.3048
RATES, CELL, RISE, PRICE = np.array([0.0, 40, 80, 120, 160, 200]), (36.0, 100.0), 15.0, 0.04
NLS = {"S2": 146, "S3": 140, "S4": 185, "S5": 194}  # a quadratic with a plateau, by R's nls, at a price ratio of 0.005


@cache
def monitor() -> gpd.GeoDataFrame:
    logging.getLogger("geo_replant").setLevel(logging.ERROR)
    return geo_replant.harvest(data_folder() / "farm/yield_2016.zip", "yield").points


def cleaning() -> Scoreboard:
    board, points = Scoreboard("`yield_2016`", "Share, %"), monitor()
    is_dropped, theirs = points.dropped != "", points.rm_code != 0
    board.row(
        "Dropped, of the points that its owners removed", board.judged(100 * is_dropped[theirs].mean(), ".1f", None, 90)
    )
    board.row("Kept, of the rest", board.judged(100 * (~is_dropped)[~theirs].mean(), ".1f", None, 80))
    return board


def in_a_grid(random: np.random.Generator, seed: int) -> gpd.GeoDataFrame:
    """Rates at random on cells that take no notice of the combine's passes."""
    corner = monitor().total_bounds[:2] - random.uniform(0, CELL)
    place = np.unique((shapely.get_coordinates(monitor().geometry) - corner) // CELL, axis=0)
    boxes = shapely.box(*(corner + place * CELL).T, *(corner + (place + 1) * CELL).T)
    rates = random.permutation(np.resize(RATES, len(place)))
    return gpd.GeoDataFrame({"rate": rates}, geometry=boxes, crs=monitor().crs)


@cache
def field() -> gpd.GeoDataFrame:
    """The ground that was harvested."""
    cut = monitor()[monitor()["yield"] > 0].buffer(HEADER, resolution=2).union_all().buffer(-HEADER / 2)
    return gpd.GeoDataFrame(geometry=[cut.simplify(1)], crs=monitor().crs)


def in_a_plan(random: np.random.Generator, seed: int) -> gpd.GeoDataFrame:
    """By ``strips``, for a spreader of twice the header's width. The combine does not follow that plan's lines."""
    plan = geo_replant.strips(field(), rates=RATES, usual=120, width=2 * HEADER, header=HEADER, seed=seed)
    return plan.prescription.to_crs(monitor().crs)


def invented_trial(layout: Layout, seed: int, rise: float) -> tuple[dict[str, Any], float]:
    """Its response, and the true optimum. The rates scatter by 3% round their targets, and the curve levels off."""
    random, points = np.random.default_rng(seed), monitor()[["yield", "swth_w_", "geometry"]].copy()
    applied = layout(random, seed)
    applied["rate"] *= random.normal(1, 0.03, len(applied))
    rates = applied["rate"].to_numpy()[applied.sindex.nearest(points.geometry, return_all=False)[1]]
    top = random.uniform(120, 180)
    points["yield"] += (points["yield"] > 0) * rise * (1 - (1 - np.minimum(rates, top) / top) ** 2)
    cells = geo_replant.harvest(points, "yield", applied=applied, rate="rate").plots
    response = geo_replant.replant(cells, "yield", dose="rate", price_ratio=PRICE).summary["response"]
    assert response
    return dict(response), top * (1 - PRICE * top / (2 * RISE))


def _trials(layout: Layout, title: str) -> Scoreboard:
    board = Scoreboard(f"{RUNS} simulated trials {title}", "Measured, %")
    found, optima = zip(*in_parallel(partial(invented_trial, layout), range(RUNS), [RISE] * RUNS))
    true = np.array(optima)
    table = pd.DataFrame(found).astype({"optimum": float, "low": float, "high": float})
    board.row("With an optimum", f"{100 * table.optimum.notna().mean():.0f}")
    board.row("Its mean error", board.judged(100 * (table.optimum / true - 1).abs().mean(), ".1f", 10))
    board.row(
        "Intervals that cover it",
        board.judged(100 * ((table.low <= true) & (true <= table.high)).mean(), ".0f", 99, 90),
    )
    without = in_parallel(partial(invented_trial, layout), range(RUNS, 2 * RUNS), [0.0] * RUNS)
    flat = pd.DataFrame([each for each, _ in without])
    board.row("A response where there is none", board.judged(100 * (flat.verdict != "no response").mean(), ".0f", 8))
    return board


def invented() -> Scoreboard:
    return _trials(in_a_grid, "in a grid")


def planned() -> Scoreboard:
    return _trials(in_a_plan, "from `strips`")


def published() -> Scoreboard:
    board = Scoreboard("`hernandez.nitrogen`", "`nls`", "Our quadratic with a plateau", "Default", "Its 95% interval")
    for site, theirs in NLS.items():
        given: dict[str, Any] = {"dose": "nitro", "price_ratio": 0.005, "random": "rep", "where": f"site={site}"}
        found: Any = geo_replant.replant(data_folder() / "trials/hernandez.nitrogen.txt", "yield", **given).summary[
            "response"
        ]
        own = board.judged(
            found["curves"]["quadratic with a plateau"]["optimum"], ".0f", round(1.05 * theirs), round(0.95 * theirs)
        )
        default = f"{found['optimum']:.0f}" if found["optimum"] else f"{found['verdict']} {found['doses'][1]:.0f}"
        ends = board.judged(found["low"], ".0f", theirs), board.judged(found["high"], ".0f", None, theirs)
        board.row(site, theirs, own, default, " to ".join(ends))
    return board


if __name__ == "__main__":
    finish(
        [
            part()
            for part in (cleaning, invented, planned, published)
            if part.__name__ in (sys.argv[1:] or [part.__name__])
        ]
    )
