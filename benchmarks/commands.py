"""Whole commands, from start-up to the last file: their time, how they grow, and ``season`` on two cores.

python -m benchmarks.commands
"""

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import ROOT, Scoreboard, data_folder, finish, seconds
from benchmarks.patch_fields import simulated_field

# The command, followed by its peak memory in kilobytes.
MEASURED = """
import atexit, geo_replant.cli
atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))
geo_replant.cli.main()
"""
DASK_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
BUSY = "import time; t = time.perf_counter(); sum(i * i for i in range(40_000_000)); print(time.perf_counter() - t)"


def command(*arguments: object) -> tuple[float, float]:
    """Seconds and peak gigabytes."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", MEASURED, *map(str, arguments)], capture_output=True, check=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024 / 1e9


def single_trials(board: Scoreboard, folder: Path) -> None:
    options = ["--batch", "batch", "--overwrite", "-o", folder / "out"]
    board.row("`--help`, s", f"{seconds(partial(command, '--help')):.2f}")
    large = data_folder() / "speed" / "plots_50000.csv"
    small = pd.read_csv(large).query("row <= 50 and col <= 100")
    small.assign(batch=np.random.default_rng(0).permutation(5000) // 2).to_csv(folder / "small.csv", index=False)
    rounds = [
        [command("replant", table, "--trait", "value", *options) for table in (folder / "small.csv", large)]
        for _ in range(3)
    ]
    less, more = np.median(rounds, axis=0)
    board.row("`replant` on 50,000 plots with its report, s", f"{more[0]:.0f}")
    board.row("Its memory, GB", board.judged(more[1], ".2f", 3))
    board.row("Growth in time from 5,000 plots", board.judged(more[0] / less[0], ".1f", 12))
    board.row("Growth in memory", board.judged(more[1] / less[1], ".1f", 12))


def season_runs(board: Scoreboard, folder: Path) -> None:
    trials = [simulated_field(seed, rho=(0.7, 0.7), nugget=0.4).assign(site=seed) for seed in range(200)]
    for seed, trial in enumerate(trials):
        trial["batch"] = np.random.default_rng(seed).permutation(len(trial)) // 3
        trial["y"] += np.sin(trial["batch"])
    pd.concat(trials).to_csv(folder / "season.csv", index=False)
    run = partial(
        command, "season", folder / "season.csv", "--trait", "y", "--batch", "batch", "--by", "site", "--no-report"
    )

    notice, local = (
        folder / "scheduler.json",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    roles = [
        ["scheduler", "--port", "0"],
        *[["worker", "--nthreads", "1", "--no-nanny", "--preload", "geo_replant.workflows.replant"]] * 2,
    ]
    start = partial(subprocess.Popen, stderr=subprocess.DEVNULL, env=os.environ | DASK_SETTINGS)
    cluster = [start([sys.executable, "-m", "dask", *role, *local, "--scheduler-file", str(notice)]) for role in roles]
    try:
        time.sleep(8)
        ways = {"one": ["--jobs", 1], "two": ["--jobs", 2]}
        ways["dask"] = ["--scheduler", json.loads(notice.read_text())["address"]]
        # A shared machine's speed drifts over minutes, so the ways take turns.
        rounds = [{name: run(*way, "-o", folder / f"{name}{n}")[0] for name, way in ways.items()} for n in range(3)]
    finally:
        for process in cluster:
            process.kill()
    times = {name: float(np.median([taken[name] for taken in rounds])) for name in ways}
    tables = {(folder / f"{name}0" / "batches.csv").read_bytes() for name in times}
    board.row("`season`, 200 trials of 300 plots without reports, on one core, s", f"{times['one']:.0f}")
    board.row("Speed-up on two cores", board.judged(times["one"] / times["two"], ".2f", least=1.7))
    board.row("Speed-up on two Dask workers", board.judged(times["one"] / times["dask"], ".2f", least=1.7))
    board.row("Different versions of batches.csv among the three", board.judged(len(tables), "d", 1))

    def busy(processes: int) -> float:
        started = [subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE) for _ in range(processes)]
        return max(float(process.communicate()[0]) for process in started)

    board.row("Speed-up of a plain Python loop on this machine's two cores", f"{2 * busy(1) / busy(2):.2f}")


def main() -> None:
    compileall.compile_dir(ROOT / "geo_replant", quiet=1)  # as installing does
    board = Scoreboard("What", "Measured")
    with tempfile.TemporaryDirectory() as folder:
        single_trials(board, Path(folder))
        season_runs(board, Path(folder))
    finish([board])


if __name__ == "__main__":
    main()
