"""How well ``grid --image`` places real plots from rough corners, against the polygons of the data's owners.

python -m benchmarks.finding [FOLDER for a quick-look of each mosaic]
"""

import logging
import sys
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel
from geo_replant.arrays import Array
from geo_replant.plots.likeness import Arrangement, is_clearly_better, likenesses

OUTLINES, ROUGHNESS, NEAR, SLIPPED = 50, 0.3, 0.2, 0.4  # the last three in pitches


@dataclass(frozen=True)
class Field:
    image: str
    plots: str
    long: int  # plots along the field's longer side
    short: int

    def truth(self) -> tuple[Array, Array, Array, str]:
        """The outline's corners, the plots' centres by row and column, and a step to the next column and row."""
        plots = gpd.read_file(data_folder() / self.plots)
        corners = shapely.get_coordinates(shapely.union_all(plots.geometry).minimum_rotated_rectangle)[:4]
        corners = np.roll(corners, int(np.argmin(np.hypot(*np.diff(corners[:3], axis=0).T))), axis=0)
        steps = (corners[[1, 3]] - corners[0]) / [[self.short], [self.long]]
        centres = shapely.get_coordinates(plots.centroid)
        col, row = np.floor((centres - corners[0]) @ np.linalg.inv(steps)).astype(int).T
        return corners, centres[np.lexsort((col, row))], steps, plots.crs.to_string()


FIELDS = (
    Field("potato/2_40_RGB.tif", "potato/plots.gpkg", 10, 14),
    Field("potato/3_70_RGB.tif", "potato/plots.gpkg", 10, 14),
    Field("lamberton/20180815_Lamberton_clipped.tif", "lamberton/imaged_plots.geojson", 8, 5),
    Field("lamberton/20180822_Lamberton_clipped.tif", "lamberton/imaged_plots.geojson", 8, 5),
    Field("soybean/soy_ortho.tif", "soybean/soy_plots.gpkg", 3, 5),
)


def tried(field: Field, seed: int, folder: Path | None = None) -> tuple[float, ...]:
    """The shares of plots that are near without the image and with it; then, each as 0 or 1: whether it warned,
    whether it slipped without a warning, and whether the image alone gives the numbers of rows and columns."""
    logging.getLogger("geo_replant").setLevel(logging.ERROR)
    corners, centres, steps, crs = field.truth()
    rough = corners + np.random.default_rng(seed).uniform(-ROUGHNESS, ROUGHNESS, (4, 2)) @ steps
    image = data_folder() / field.image
    plain, found = (
        geo_replant.grid(
            rough, crs=crs, rows=field.long, cols=field.short, numbering="rowwise", image=own, as_given=True
        )
        for own in (None, image)
    )
    if folder and seed == 0:
        found.write(folder / f"{image.stem}.gpkg", overwrite=True)
    errors = [(shapely.get_coordinates(own.plots.centroid) - centres) @ np.linalg.inv(steps) for own in (plain, found)]
    near = [float(np.mean(np.abs(own).max(axis=1) <= NEAR)) for own in errors]
    warned, slipped = found.summary["status"] != "sure", np.abs(np.median(errors[1], axis=0)).max() > SLIPPED
    alone = geo_replant.grid(rough, crs=crs, image=image, as_given=True).summary
    return *near, warned, slipped and not warned, (alone["rows"], alone["cols"]) == (field.long, field.short)


def placing(folder: Path | None) -> Scoreboard:
    heads = (
        "Near without the image, %",
        "With it, %",
        "Stopped or warned, %",
        "Silent slips",
        "Counted right by the image, %",
    )
    board = Scoreboard("Mosaic", *heads)
    for field in FIELDS:
        results = in_parallel(tried, [field] * OUTLINES, range(OUTLINES), [folder] * OUTLINES)
        plain, found, warned, silent, counted = 100 * np.mean(results, axis=0)
        slips = board.judged(silent * OUTLINES / 100, ".0f", 0)
        near = board.judged(found, ".1f", None, 95)
        board.row(f"`{field.image}`", f"{plain:.0f}", near, f"{warned:.0f}", slips, f"{counted:.0f}")
    return board


def contradicted(batches: int, reps: int, heritability: float, wrong: bool, seed: int) -> bool:
    """Whether the looks of a simulated trial, of which two of four features are heritable, contradict its book."""
    random = np.random.default_rng(seed)
    codes = np.concatenate([random.permutation(batches) for _ in range(reps)]).reshape(-1, 10)
    ground = ndimage.gaussian_filter(random.standard_normal((*codes.shape, 4)), (2, 2, 0))
    looks = (0.5 * ground / ground.std() + random.standard_normal(ground.shape)) * np.sqrt(1 - heritability)
    looks[..., :2] += random.standard_normal((batches, 2))[codes] * np.sqrt(heritability)
    alike = likenesses(Arrangement("second" if wrong else "none")(codes), codes.ravel(), looks)
    return is_clearly_better(max(alike.values()), alike[Arrangement()])


def books() -> Scoreboard:
    board = Scoreboard("Simulated trial", "Right book contradicted, %", "Wrong numbering found, %")
    for batches, reps in ((20, 3), (60, 3), (200, 2)):
        false, found = (
            100 * np.mean([contradicted(batches, reps, heritability, wrong, seed) for seed in range(fields)])
            for heritability, wrong, fields in ((0.0, False, 2000), (0.7, True, 300))
        )
        board.row(f"{batches} batches in {reps} blocks", board.judged(false, ".2f", 0.1), f"{found:.0f}")
    return board


if __name__ == "__main__":
    finish([placing(Path(sys.argv[1]) if sys.argv[1:] else None), books()])
