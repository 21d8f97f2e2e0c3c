"""Our time over that of the released commit. The two run in turns, and each figure is the median of three turns.

python -m benchmarks.speed      (needs the project's git history, and 1 GB of temporary disk)
"""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import imagery, kinds
from benchmarks.common import ROOT, Scoreboard, data_folder, finish
from benchmarks.series import MAIZE

RELEASED, TURNS = "b1751f2", 3
WARM = """
import statistics, sys, timeit, pandas, geo_replant
plots = pandas.read_csv(sys.argv[1])
fit = lambda: geo_replant.replant(plots, "value", batch="batch", x="x", y="y")
times = timeit.repeat(fit, "import gc; gc.enable()", number=1, repeat=1 + int(sys.argv[2]))
print(statistics.median(times[1:]))
"""
Work = Callable[[Path], float]  # from the folder that holds a version of the package, to its seconds


def unpack_release(folder: Path) -> None:
    packed = subprocess.run(["git", "archive", RELEASED, "geo_replant"], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "x", "-C", folder], input=packed.stdout, check=True)


def warm(plots: int, calls: int, version: Path) -> float:
    table = data_folder() / "speed" / f"plots_{plots}.csv"
    script = [sys.executable, "-c", WARM, str(table), str(calls)]
    return float(subprocess.run(script, cwd=version, capture_output=True, check=True).stdout)


def whole(arguments: list[object], output: str, version: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command, start = [sys.executable, "-m", "geo_replant", *arguments, "-o", Path(folder, output)], time.time()
        subprocess.run(list(map(str, command)), cwd=version, capture_output=True, check=True)
        return time.time() - start


def works(folder: Path) -> dict[str, tuple[Work, float]]:
    """Each with the most that its ratio may be."""
    data, site = data_folder().resolve(), ROOT / "sample_data" / "site_a"
    imagery.write_mosaic(mosaic := folder / "mosaic.tif", tiled=True)
    imagery.ridges().to_file(ridges := folder / "ridges.gpkg")
    maize = [data / "maize" / "g2f_2023.csv", "--by=Field-Location", *(f"--{k}={v}" for k, v in MAIZE.items())]
    sample = [site / "plots.shp", "--ridges", site / "ridges.shp", "--trait=canopy", "--batch=batch", "--group=variety"]
    large = [data / "speed" / "plots_50000.csv", "--trait=value", "--batch=batch"]
    return {
        "`season` on the maize book, with reports": (partial(whole, ["season", *maize], "out"), 0.8),
        "A warm `replant` of 720 plots": (partial(warm, 720, 9), 0.8),
        "The same with 2,444 plots": (partial(warm, 2444, 5), 1.1),
        "The same with 10,000 plots": (partial(warm, 10_000, 3), 1.1),
        "The sample command": (partial(whole, ["replant", *sample], "out"), 1.1),
        "`canopy` on 400 million pixels": (partial(whole, ["canopy", ridges, mosaic], "out.gpkg"), 1.1),
        "`replant` on 50,000 plots, with the workbook": (partial(whole, ["replant", *large], "out"), 1.5),
    }


def main() -> None:
    board = Scoreboard("What", "Seconds", "Released", "Ratio")
    with tempfile.TemporaryDirectory() as scratch:
        unpack_release(released := Path(scratch))
        for version in (ROOT, released):
            compileall.compile_dir(version / "geo_replant", quiet=1)  # as installing does
        for name, (work, most) in works(released).items():
            turns = [(work(ROOT), work(released)) for _ in range(TURNS)]
            ratio = statistics.median(ours / theirs for ours, theirs in turns)
            times = (f"{statistics.median(of_version):.2f}" for of_version in zip(*turns))
            board.row(name, *times, board.judged(ratio, ".2f", most))
    print()
    links = Scoreboard("Trait, on 720 plots", "Time over a measurement's")
    for name in kinds.KINDS:
        links.row(name, links.judged(statistics.median(kinds.time_ratio(name) for _ in range(TURNS)), ".1f", 4))
    finish([board, links])


if __name__ == "__main__":
    main()
