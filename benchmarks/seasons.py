"""What users wait for in a real season: the maize book, its selection, a large series, many flights and a long harvest.

python -m benchmarks.seasons [maize] [series] [flights] [harvest]

Each figure is the median of three runs.
"""

import compileall
import shutil
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

import geo_replant
from benchmarks.commands import command
from benchmarks.common import ROOT, Scoreboard, data_folder, finish, peak_gigabytes, seconds
from benchmarks.series import MAIZE
from geo_replant.series.means import TrialMeans
from geo_replant.series.second_stage import second_stage
from geo_replant.simulation import farm

BATCHES, SITES, GROWN = 3000, 200, 0.3  # the last is the share of the batches that a site has


def maize(board: Scoreboard, folder: Path) -> None:
    options = [f"--{name}={value}" for name, value in MAIZE.items()]

    def season(*more: str) -> None:
        shutil.rmtree(folder / "season", ignore_errors=True)
        book = data_folder() / "maize" / "g2f_2023.csv"
        command("season", book, *options, "--by=Field-Location", *more, "-o", folder / "season")

    board.row(
        "`season` on the maize book's 28 sites, without reports, s", f"{seconds(partial(season, '--no-report')):.1f}"
    )
    select = partial(command, "select", folder / "season", "--overwrite", "-o", folder / "list")
    board.row("`select` on that season, s", f"{seconds(select):.1f}")


def large_series() -> tuple[float, float]:
    """Seconds and gigabytes, for simulated means with two factors of interaction."""
    random = np.random.default_rng(0)
    batch, site = np.nonzero(random.random((BATCHES, SITES)) < GROWN)
    effects = random.normal(size=(BATCHES, 3)) @ np.vstack([np.ones(SITES), random.normal(0, 0.5, (2, SITES))])
    values = 50 + random.normal(0, 5, SITES)[site] + effects[batch, site] + random.normal(0, 1, len(site))
    means = TrialMeans(batch, site, values, np.full(len(site), 0.7), np.eye(SITES))

    def analyse() -> None:
        second_stage(means, np.arange(SITES), np.zeros(SITES, int))

    return seconds(analyse), peak_gigabytes()


def series(board: Scoreboard, folder: Path) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        taken, memory = pool.submit(large_series).result()
    board.row("The second stage with its predictions, 3,000 batches at 200 sites, s", f"{taken:.1f}")
    board.row("Its memory, GB", board.judged(memory, ".2f", 1))


def flights(board: Scoreboard, folder: Path) -> None:
    sample, taken = ROOT / "sample_data" / "series", []
    flown = sorted(sample.glob("flights/*.tif"))
    for number in (8, 80):
        days = pd.date_range("2024-05-01", periods=number).strftime("%Y-%m-%d")
        images = [
            Path(shutil.copy(flown[at * len(flown) // number], folder / f"{day}.tif")) for at, day in enumerate(days)
        ]
        result = geo_replant.canopy(sample / "plots.shp", images)
        taken.append(seconds(partial(result.write, folder / "canopy.gpkg", overwrite=True)))
    board.row(
        "Writing `canopy`'s results for 80 flights, over that for 8", board.judged(taken[1] / taken[0], ".1f", 12)
    )


def log(path: Path, passes: int, along: int) -> None:
    """Simulated: a combine drives up and down with a point every 2 m, and its passes are 9 m apart."""
    random, (lane, step) = np.random.default_rng(0), np.divmod(np.arange(passes * along), along)
    x, y = 9.0 * lane + random.normal(0, 0.2, len(lane)), 2.0 * np.where(lane % 2, along - step, step)
    value = (8 + np.sin(x / 90) + np.cos(y / 70) + random.normal(0, 0.8, len(x))) * np.minimum(step / 6, 1)
    place = {"Longitude": 5 + x / 68_500, "Latitude": 52 + y / 111_300}
    pd.DataFrame(place | {"Yield": value.round(2)}).round(8).to_csv(path, index=False)


def harvest(board: Scoreboard, folder: Path) -> None:
    taken = []
    for passes, along in ((100, 500), (400, 1250)):
        log(folder / "log.csv", passes, along)
        taken.append(
            seconds(
                partial(
                    command, "harvest", folder / "log.csv", "--trait=Yield", "--overwrite", "-o", folder / "cells.gpkg"
                )
            )
        )
    board.row("`harvest` on 50,000 points, s", f"{taken[0]:.1f}")
    board.row("Ten times as many, over that", board.judged(taken[1] / taken[0], ".1f", 12))


def rate_trial(passes: int, along: int) -> gpd.GeoDataFrame:
    """Simulated cells of 9 × 20 m, on smooth ground. A plot has two passes of four cells, and one of five rates."""
    random, (lane, step) = np.random.default_rng(0), np.indices((passes, along)).reshape(2, -1)
    ground = ndimage.gaussian_filter(random.normal(size=(passes, along)), 4).ravel()
    rate = random.choice(farm.RATES, (passes // 2 + 1, along // 4 + 1))[lane // 2, step // 4]
    value = farm.true_yield(rate) + 0.5 * ground / ground.std() + random.normal(0, 0.2, len(lane))
    x, y = 500_000 + 9.0 * lane, 5_000_000 + 20.0 * (step + step // 4)
    return gpd.GeoDataFrame({"Yield": value, "N": rate}, geometry=shapely.box(x, y, x + 9, y + 20), crs=32631)


def dose(board: Scoreboard, folder: Path) -> None:
    whole, fitting = [], []
    for passes, along in ((24, 21), (76, 66), (56, 45), (180, 140)):
        (cells := rate_trial(passes, along)).to_file(path := folder / f"{len(cells)}.gpkg")
        whole.append(
            seconds(partial(command, "replant", path, "--trait=Yield", "--dose=N", "--overwrite", "-o", folder))
        )
        fitting.append(seconds(partial(geo_replant.replant, cells, "Yield", dose="N")))
    for first, name in ((0, "500"), (2, "2,500")):
        board.row(f"`replant --dose` on {name} cells, s", f"{whole[first]:.1f}")
        board.row("Ten times as many, over that", board.judged(whole[first + 1] / whole[first], ".1f", 12))
        board.row("The same for the fit alone", f"{fitting[first + 1] / fitting[first]:.0f}")


PARTS: dict[str, Callable[[Scoreboard, Path], None]] = {
    each.__name__: each for each in (maize, series, flights, harvest, dose)
}


def main(names: list[str]) -> None:
    compileall.compile_dir(ROOT / "geo_replant", quiet=1)  # as installing does
    board = Scoreboard("What", "Measured")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](board, Path(folder))
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or list(PARTS))
