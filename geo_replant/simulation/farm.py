"""A simulated nitrogen trial on a farm, as the combine and the spreader log it."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from geo_replant.arrays import Array

CRS, CORNER = "EPSG:32631", 668_500 + 5_826_000j
WIDTH, STEP, PASSES, LENGTH, CELL = 9.0, 2.0, 20, 400.0, 80.0  # metres; a cell of rates is two passes wide
RATES, TOP = np.array([0.0, 50, 100, 150, 200]), 160.0  # kg of nitrogen a hectare
BASE, RISE = 5.0, 3.0  # t of wheat a hectare
TURNING = 7  # points


@dataclass(frozen=True)
class FarmTrial:
    points: pd.DataFrame  # with ``fault``: what is wrong with a point, which a monitor would not say
    applied: gpd.GeoDataFrame
    boundary: gpd.GeoDataFrame


def true_yield(rate: Array) -> Array:
    return BASE + RISE * (1 - (1 - np.minimum(rate, TOP) / TOP) ** 2)


def simulate_farm(seed: int, delay: int = 4, angle: float = 0.3, bend: float = 0.0) -> FarmTrial:
    """The yield is logged ``delay`` points late. With a ``bend``, the passes bow out by so many metres."""
    random = np.random.default_rng([seed, 29])

    def on_map(u: Array, v: Array) -> Array:
        return CORNER + (u + bend * np.sin(np.pi * v / LENGTH) + 1j * v) * np.exp(1j * angle)

    targets = np.array([random.permutation(RATES) for _ in range(PASSES // 2)])
    rates = (targets * random.normal(1, 0.02, targets.shape)).round(1)
    outline = np.array([[0, 0, 0, 0, 0, 1, 1, 1, 1, 1], [0, 0.25, 0.5, 0.75, 1, 1, 0.75, 0.5, 0.25, 0]])
    corners = [on_map((a + outline[0]) * 2 * WIDTH, (b + outline[1]) * CELL) for a, b in np.ndindex(rates.shape)]
    polygons = shapely.polygons(np.stack([np.real(corners), np.imag(corners)], axis=-1).round(2))
    applied = gpd.GeoDataFrame({"N_rate": rates.ravel()}, geometry=polygons, crs=CRS)

    u, v, fault = _driven()
    ground = ndimage.gaussian_filter(random.standard_normal((260, 480)), 18)
    ground = 0.6 * ndimage.map_coordinates(ground / ground.std(), [u + 40, v + 40], order=1)
    cell = (u // (2 * WIDTH)).astype(int).clip(0, len(rates) - 1), (v // CELL).astype(int).clip(0, len(RATES) - 1)
    cut = np.where(fault == "turn", 0, true_yield(rates[cell]) + ground) * np.where(fault == "headland", 0.7, 1)
    flow = np.roll(ndimage.uniform_filter1d(cut, 5), delay) * random.normal(1, 0.05, len(cut))
    fault = np.roll(fault, delay)
    is_spike = (random.random(len(cut)) < 0.01) & (fault == "")
    flow = np.where(is_spike, flow * random.choice([0.3, 2.2], len(cut)), flow)
    fault = np.where(is_spike, "spike", fault)
    places = on_map(u, v) + random.normal(0, 0.08, (len(u), 2)) @ [1, 1j]
    degrees = gpd.GeoSeries(gpd.points_from_xy(places.real, places.imag), crs=CRS).to_crs(4326)
    columns = {"Longitude": degrees.x.round(7), "Latitude": degrees.y.round(7), "Swath(ft)": round(WIDTH / 0.3048, 1)}
    edge = on_map(np.array([0, 0, 1, 1]) * PASSES * WIDTH, np.array([-WIDTH, LENGTH + WIDTH, LENGTH + WIDTH, -WIDTH]))
    boundary = gpd.GeoDataFrame(geometry=[shapely.Polygon(np.column_stack([edge.real, edge.imag]).round(2))], crs=CRS)
    return FarmTrial(pd.DataFrame(columns | {"Yield": np.abs(flow).round(2), "fault": fault}), applied, boundary)


def _driven() -> tuple[Array, Array, Array]:
    """Both headlands, and then the passes to and fro with a turn after each."""
    across, along, parts = np.arange(0, PASSES * WIDTH, STEP), np.arange(STEP / 2, LENGTH, STEP), []
    for side in (-WIDTH / 2, LENGTH + WIDTH / 2):
        parts.append((across, np.full(len(across), side), "headland"))
    half_circle = np.pi * (np.arange(TURNING) + 0.5) / TURNING
    for number in range(PASSES):
        parts.append((np.full(len(along), (number + 0.5) * WIDTH), along[:: 1 - 2 * (number % 2)], ""))
        beyond = WIDTH / 2 * np.sin(half_circle)
        parts.append(
            ((number + 1 - np.cos(half_circle) / 2) * WIDTH, -beyond if number % 2 else LENGTH + beyond, "turn")
        )
    u, v, faults = zip(*parts)
    return np.concatenate(u), np.concatenate(v), np.repeat(faults, list(map(len, u)))
