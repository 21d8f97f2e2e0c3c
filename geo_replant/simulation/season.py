"""A small simulated trial, flown through a season without ground control."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.special import expit

from geo_replant.arrays import Array
from geo_replant.simulation.mosaic import LEAF, SOIL, write_picture
from geo_replant.trial.frame import Axes

ROWS, COLUMNS, VARIETIES = 6, 12, 18
SIZE, PITCH, MARGIN = (1.5, 3.0), (1.8, 3.8), 4.0  # metres
SOWN, DAYS = datetime.date(2024, 4, 20), (10, 30, 40, 50, 66, 84, 94, 104, 120)
STRAW = np.array([176, 150, 108])
_AXES, _CRS = Axes((668_200.0, 5_826_000.0), 0.0), 32631
_COARSEST = 0.025  # metres; the leaves are drawn at least so finely, and averaged into pixels


@dataclass(frozen=True)
class Season:
    plots: gpd.GeoDataFrame
    flights: pd.DataFrame  # each with its day, how far its mosaic is off, its light and its soil
    seed: int

    def cover(self, day: float) -> Array:
        """The share of each plot that is green."""
        plots = self.plots
        return (
            plots["true_peak"] * expit((day - plots["true_rise"]) / 5) * expit((plots["true_fall"] - day) / 5)
        ).to_numpy()

    def write_flights(self, folder: Path, pixel: float = 0.04) -> list[Path]:
        """Each plot has four rows of plants, which widen and later turn to straw. The soil keeps its stones."""
        random, each = np.random.default_rng(self.seed), max(2, round(pixel / _COARSEST))
        west, south, east, north = self.plots.total_bounds + MARGIN * np.array([-1, -1, 1, 1])
        shape = (round((north - south) / pixel), round((east - west) / pixel))
        fine = (shape[0] * each, shape[1] * each)

        def mottling(metres: float) -> Array:
            width = metres * each / pixel
            step = max(1, int(width / 2))
            noise = ndimage.gaussian_filter(
                random.standard_normal([n // step + 1 for n in fine], np.float32), width / step
            )
            return (noise / noise.std()).repeat(step, 0).repeat(step, 1)[: fine[0], : fine[1]]

        # The later a spot of a plot is covered, the higher its turn, from 0 to 1.
        ground, ragged = 1 + 0.05 * mottling(0.08) + 0.03 * mottling(0.6), mottling(0.025)
        turn, owner = np.ones(fine, np.float32), np.zeros(fine, np.int16)
        boxes = np.rint((self.plots.bounds.to_numpy() - [west, north, west, north]) * each / pixel).astype(int)
        for number, (left, bottom, right, top) in enumerate(boxes * [1, -1, 1, -1]):
            from_row = np.abs((np.arange(right - left) + 0.5) / (right - left) * 4 % 1 - 0.5)
            order = (from_row + 0.1 * ragged[top:bottom, left:right]).ravel().argsort()
            turn[top:bottom, left:right] = (order.argsort() / len(order)).reshape(bottom - top, -1)
            owner[top:bottom, left:right] = number

        def mean(values: Array) -> Array:
            return (
                values.reshape(shape[0], each, -1).sum(axis=1, dtype=np.float32).reshape(*shape, each).sum(axis=2)
                / each**2
            )

        paths = []
        for flight in self.flights.itertuples():
            grown = (self.plots["true_peak"] * expit((flight.day - self.plots["true_rise"]) / 5)).to_numpy(np.float32)
            green, standing = turn < self.cover(flight.day).astype(np.float32)[owner], turn < grown[owner]
            parts = [(SOIL * flight.soil, ground * ~standing), (LEAF, green), (STRAW, standing & ~green)]
            picture = sum(colour[:, None, None] * mean(share) for colour, share in parts)
            picture *= flight.light * np.array([1 + flight.warmth, 1, 1 - flight.warmth])[:, None, None]
            picture += random.normal(0, 1.5, picture.shape)
            paths.append(folder / f"flight_{flight.date}.tif")
            write_picture(paths[-1], picture, _CRS, (west + flight.shift_x, north + flight.shift_y), pixel)
        return paths


def simulate_season(seed: int) -> Season:
    random = np.random.default_rng([seed, 2])
    row, col = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    rep = row // 3 * 2 + col // 6
    variety = np.zeros(len(row), int)
    for block in range(4):
        variety[rep == block] = random.permutation(VARIETIES)
    u, v = col * PITCH[0], row * PITCH[1]
    wet = np.sin(u / 6) + (v - v.mean()) / 8  # where the crop stays green for longer
    early, late = random.normal(0, 2.5, VARIETIES), random.normal(0, 3.5, VARIETIES)
    design = {"plot_id": np.arange(len(row)) + 1, "variety": [f"S{n + 1:02d}" for n in variety], "rep": rep + 1}
    truth = {
        "true_peak": random.uniform(0.75, 0.95, VARIETIES)[variety] + random.normal(0, 0.015, len(row)),
        "true_rise": 40 + early[variety] + random.normal(0, 0.7, len(row)),
        "true_fall": 94 + late[variety] + 2.5 * (wet - wet.mean()) + random.normal(0, 0.7, len(row)),
        "true_late": (late - late.mean())[variety],
    }
    columns = design | {"row": row + 1, "col": col + 1} | {name: own.round(3) for name, own in truth.items()}
    flights: dict[str, Any] = {"date": [(SOWN + datetime.timedelta(day)).isoformat() for day in DAYS], "day": DAYS}
    ranges = {
        "shift_x": (-0.7, 0.7),
        "shift_y": (-1.2, 1.2),
        "light": (0.75, 1.2),
        "warmth": (-0.06, 0.06),
        "soil": (0.55, 1.1),
    }
    flights |= {name: random.uniform(*limits, len(DAYS)).round(2) for name, limits in ranges.items()}
    return Season(
        gpd.GeoDataFrame(columns, geometry=_AXES.rectangles(u, v, SIZE), crs=_CRS), pd.DataFrame(flights), seed
    )
