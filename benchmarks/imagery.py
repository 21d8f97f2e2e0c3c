"""``canopy`` on a generated 20,000 × 20,000 RGB mosaic with 2,880 ridges, beside decoding and two peers.

python -m benchmarks.imagery      (needs the extra "benchmarks", and 2 GB of temporary disk)

Each job runs in a new process, and is timed after its imports.
"""

import multiprocessing
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from rasterio.transform import Affine
from rasterio.windows import Window

import geo_replant
from benchmarks.common import Scoreboard, finish, peak_gigabytes

SIZE, PIXEL, BAND = 20_000, 0.005, 512
WEST, EAST = 1.43, 99.45  # so that each of the 120 ridges of a row lies on a stripe
CORNERS = np.array([[WEST, 1], [EAST, 2], [EAST, 99], [WEST, 98]]) + np.array([500_000, 5_700_000])
PATIENCE = 90.0  # seconds after which a peer is stopped
LIMITS = {"decoding": 1.4, "exactextract": 1, "rasterstats": 1}
OTHERS = {"align": 1, "grid --image": 1, "stand": 2}  # commands, with the most time over that of canopy
EXTRAS: dict[str, dict[str, list[str]]] = {
    "The default, with means over plants": {},
    "With four more indices": {"index": ["gcc", "mgrvi", "rgbvi", "exgr"]},
    "With heights over a terrain model": {"models": ["dsm", "dtm"]},
    "With heights over the bare soil": {"models": ["dsm"]},
}


def write_models(folder: Path) -> None:
    """The same stripes, 0.6 m high on a slope: a surface model with pixels twice as wide, and a coarse terrain."""
    for name, step in (("dsm", 2), ("dtm", 20)):
        across = np.arange(0, SIZE, step) + step / 2
        line = 50 + across * PIXEL / 50 + 0.6 * (np.sin(across / 26) > 0) * (name == "dsm")
        band = (line + np.random.default_rng(0).normal(0, 0.01, (500, len(line)))).astype(np.float32)
        place = {"crs": "EPSG:32631", "transform": Affine(step * PIXEL, 0, 500_000, 0, -step * PIXEL, 5_700_100)}
        with rasterio.open(
            folder / f"{name}.tif", "w", "GTiff", len(line), len(line), 1, dtype="float32", tiled=True, **place
        ) as out:
            for row in range(0, len(line), 500):
                out.write(band, 1, window=Window(0, row, len(line), 500))


def write_mosaic(path: Path, tiled: bool) -> None:
    """Stripes of leaf on soil with sensor noise, deflate-compressed."""
    random = np.random.default_rng(0)
    leaf = np.sin(np.arange(SIZE) / 26)[None] + 0.3 * random.standard_normal((BAND, SIZE), np.float32) > 0
    clean = np.where(leaf, np.array([70, 128, 52])[:, None, None], np.array([150, 124, 100])[:, None, None])
    band = (clean + random.integers(-12, 13, leaf.shape) + random.integers(-3, 4, clean.shape)).astype(np.uint8)
    storage = {"tiled": tiled, "compress": "deflate", "zlevel": 1, "predictor": 2, "num_threads": "all_cpus"}
    place = {"crs": "EPSG:32631", "transform": Affine(PIXEL, 0, 500_000, 0, -PIXEL, 5_700_100)}
    with rasterio.open(path, "w", "GTiff", SIZE, SIZE, 3, dtype="uint8", **place, **storage) as raster:
        for row in range(0, SIZE, BAND):
            raster.write(band[:, : SIZE - row], window=Window(0, row, SIZE, min(BAND, SIZE - row)))


def ridges() -> gpd.GeoDataFrame:
    return geo_replant.grid(CORNERS, rows=24, cols=30, ridges=4, alley=(0, 0.5), crs=32631).ridges


def run(job: str, mosaic: Path) -> tuple[float, float, list[float]]:
    """Seconds, peak gigabytes, and each ridge's mean green."""
    from exactextract import exact_extract
    from rasterstats import zonal_stats

    polygons = ridges()
    canopy, start, green = geo_replant.canopy, time.perf_counter(), []
    if job == "decoding":
        with rasterio.Env(GDAL_CACHEMAX=64 * 2**20), rasterio.open(mosaic) as raster:
            for row in range(0, SIZE, 256):
                raster.read(window=Window(0, row, SIZE, min(256, SIZE - row)))
    elif job == "canopy":
        green = list(canopy(polygons, mosaic, plant_means=False).plots["green"])
    elif job == "align":
        geo_replant.align(polygons, mosaic)
    elif job == "grid --image":  # even stripes show no plots, so the count is not to be doubted
        geo_replant.grid(CORNERS, rows=24, cols=30, image=mosaic, crs=32631, as_given=True)
    elif job == "stand":
        geo_replant.stand(polygons, mosaic)
    elif job in EXTRAS:
        heights = {name: mosaic.with_name(f"{name}.tif") for name in EXTRAS[job].get("models", ())}
        canopy(polygons, mosaic, index=EXTRAS[job].get("index"), **heights)  # type: ignore[arg-type]
    elif job == "exactextract":
        green = list(exact_extract(str(mosaic), polygons, "mean", output="pandas")["band_2_mean"])
    else:
        bands = [zonal_stats(polygons, str(mosaic), band=band, stats="mean", nodata=0) for band in (1, 2, 3)]
        green = [stats["mean"] for stats in bands[1]]
    return time.perf_counter() - start, peak_gigabytes(), green


def apart(job: str, mosaic: Path) -> tuple[float, float, list[float]]:
    with get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(run, (job, mosaic)).get(PATIENCE + 10)
        except multiprocessing.TimeoutError:
            return PATIENCE, np.nan, [np.nan]


def main() -> None:
    board = Scoreboard(
        *("Mosaic", "Decoding, s", "Time over decoding", "Over exactextract", "Over rasterstats", "Memory, GB"),
        "Largest difference from exactextract's means",
    )
    extras: list[tuple[str, ...]] = []
    others: list[tuple[str, str, float, float]] = []
    for tiled in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            write_mosaic(mosaic := Path(folder, "mosaic.tif"), tiled)
            write_models(Path(folder))
            rounds = [{job: apart(job, mosaic) for job in ("decoding", "canopy", *OTHERS)} for _ in range(3)]
            found = {job: sorted(each[job] for each in rounds)[1] for job in rounds[0]}
            for job in (*(EXTRAS if tiled else ()), "exactextract", "rasterstats"):
                found[job] = apart(job, mosaic)
        taken, memory, green = found["canopy"]
        extras += [(job, f"{found[job][0] / taken:.2f}", f"{found[job][1]:.2f}") for job in EXTRAS if job in found]
        others += [(job, "tiled" if tiled else "striped", found[job][0] / taken, found[job][1]) for job in OTHERS]
        ratios = [
            "< " * (found[job][0] == PATIENCE) + board.judged(taken / found[job][0], ".2f", most)
            for job, most in LIMITS.items()
        ]
        difference = np.abs(np.subtract(green, found["exactextract"][2])).max()
        name = "Tiled" if tiled else "Striped"
        board.row(
            name,
            f"{found['decoding'][0]:.1f}",
            *ratios,
            board.judged(memory, ".2f", 1),
            f"{difference:.0e}".replace("nan", "–"),
        )
    print()
    more = Scoreboard("On the tiled mosaic", "Time over that with `--no-plant-means`", "Memory, GB")
    for row in extras:
        more.row(*row)
    print()
    moves = Scoreboard("Command", "Time over `canopy --no-plant-means`", "Memory, GB")
    for job, storage, ratio, memory in others:
        moves.row(f"`{job}`, {storage}", moves.judged(ratio, ".2f", OTHERS[job]), f"{memory:.2f}")
    finish([board, moves])


if __name__ == "__main__":
    main()
