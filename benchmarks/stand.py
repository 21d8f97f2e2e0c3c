"""``stand`` against counts made on the ground in real beans, and against simulated rows with weeds between them.

python -m benchmarks.stand [FOLDER for the quick-looks]
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish
from geo_replant.simulation.mosaic import LEAF, SOIL, write_picture

CORNER, CRS = (500_000.0, 5_700_000.0), "EPSG:32631"
CROPS = {  # metres: a plant's radius, its distance from the next, and a pixel; then its leaves, and its scatter
    "Young maize": (0.035, 0.18, 0.01, 3, 0.12),
    "Young potato": (0.09, 0.33, 0.02, 0, 0.12),
    "Sugar beet, some touching": (0.055, 0.16, 0.01, 0, 0.12),
    "Older maize, mostly touching": (0.06, 0.18, 0.01, 3, 0.12),
    "Maize at uneven distances, touching": (0.06, 0.18, 0.01, 3, 0.25),
}


def seedlings(
    path: Path,
    radius: float,
    distance: float,
    pixel: float,
    leaves: int,
    scatter: float,
    seed: int = 0,
    angle: float = 0.3,
) -> gpd.GeoDataFrame:
    """Writes a mosaic of 12 plots of two rows, 1.5 × 4 m. Returns the plots, with their ``true`` number of plants."""
    random, cells = np.random.default_rng(seed), round(13 / pixel)
    turn, mask = (
        np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]),
        np.zeros((cells,) * 2, bool),
    )

    def on_map(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (np.column_stack([u, v]) - 4.5) @ turn + [6.5, -6.5]

    def draw(places: np.ndarray, radii: np.ndarray) -> None:
        for (x, y), size in zip(places / pixel, radii / pixel):
            rows, cols = np.ogrid[
                int(-y - 2 * size) : int(-y + 2 * size) + 2, int(x - 2 * size) : int(x + 2 * size) + 2
            ]
            offset = cols + 0.5 - x + 1j * (rows + 0.5 + y)
            mask[rows, cols] |= abs(offset) < size * (1 + 0.5 * bool(leaves) * np.cos(leaves * np.angle(offset) + x))

    boxes, numbers = [], []
    for left, bottom in ((1.5 * col, 4.6 * row) for row in range(2) for col in range(6)):
        sown = np.arange(distance / 2 + 0.05, 3.95 - distance / 2, distance)
        v, u = np.tile(sown, 2) + bottom, np.repeat([0.375, 0.75 + 0.375], len(sown)) + left + random.normal(0, 0.02)
        is_up = random.random(len(v)) < random.uniform(0.6, 1)
        u, v = (
            u[is_up] + random.normal(0, 0.012, is_up.sum()),
            v[is_up] + random.normal(0, scatter * distance, is_up.sum()),
        )
        draw(on_map(u, v), radius * random.lognormal(random.normal(0, 0.1), 0.15, len(u)))
        weeds = left + random.choice([0.08, 0.7, 0.8, 1.42], 25) + random.uniform(-0.06, 0.06, 25)
        draw(on_map(weeds, bottom + random.uniform(0, 4, 25)), radius * random.uniform(0.2, 0.9, 25))
        outline = on_map(left + np.array([0, 1.5, 1.5, 0]), bottom + np.array([0, 0, 4, 4]))
        boxes.append(shapely.Polygon(outline + CORNER))
        numbers.append(len(u))
    share = ndimage.gaussian_filter(mask.astype(float), 0.6)
    picture = (SOIL[:, None, None] + (LEAF - SOIL)[:, None, None] * share) * random.normal(1, 0.05, mask.shape)
    write_picture(path, picture, CRS, CORNER, pixel)
    return gpd.GeoDataFrame({"plot": np.arange(len(boxes)) + 1, "true": numbers}, geometry=boxes, crs=CRS)


def beans(folder: Path) -> Scoreboard:
    board, data = (
        Scoreboard("66 plots of beans", "Correlation with the ground", "Mean over the ground's"),
        data_folder(),
    )
    result = geo_replant.stand(data / "beans/plots.gpkg", data / "beans/mask.tif")
    result.write(folder / "beans.gpkg", overwrite=True)
    plots = result.plots
    correlation, level = plots.plants.corr(plots.on_ground), plots.plants.mean() / plots.on_ground.mean()
    board.row("`plants`", board.judged(correlation, ".2f", None, 0.68), board.judged(level, ".2f", 1.2, 0.8))
    people = plots.on_image.corr(plots.on_ground), plots.on_image.mean() / plots.on_ground.mean()
    board.row("The data's authors, counting on the photographs", *(f"{figure:.2f}" for figure in people))
    return board


def simulated(folder: Path) -> Scoreboard:
    board = Scoreboard("60 simulated plots with weeds", "Method", "Error of the total, %", "Mean error of a plot, %")
    for name, crop in CROPS.items():
        found = []
        for seed in range(5):
            result = geo_replant.stand(seedlings(folder / "seedlings.tif", *crop, seed), folder / "seedlings.tif")
            found.append(result.plots[["plants", "true"]].to_numpy())
        result.write(folder / f"{name}.gpkg", overwrite=True)
        plants, true = np.concatenate(found).T
        errors = abs(plants.sum() / true.sum() - 1), np.mean(np.abs(plants / true - 1))
        board.row(
            name,
            result.summary["method"],
            *(board.judged(100 * error, ".1f", None if "touching" in name else 3) for error in errors),
        )
    return board


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        finish([part(Path(sys.argv[1] if sys.argv[1:] else scratch)) for part in (beans, simulated)])
