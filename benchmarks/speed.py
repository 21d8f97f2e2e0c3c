"""Time of one warm ``replant`` call on a DataFrame, in units.

python -m benchmarks.speed [MODEL ...]
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, peak_gigabytes, seconds, unit, units
from benchmarks.small_trials import without_differences

TARGETS: dict[str, dict[int, float]] = {
    "kernel": {720: 0.6, 2444: 2, 10_000: 6, 50_000: 25},
    "pspline": {720: 0.3, 2444: 1.7, 10_000: 6.9, 50_000: 120},
    "auto": {720: 8, 2444: 12, 10_000: 150},
}


def fit_of(plots: int, model: str) -> Callable[[], object]:
    data = pd.read_csv(data_folder() / "speed" / f"plots_{plots}.csv")
    return partial(geo_replant.replant, data, "value", batch="batch", x="x", y="y", model=model)


def memory(plots: int) -> float:
    fit_of(plots, "kernel")()
    return peak_gigabytes()


def main(models: list[str]) -> None:
    one = unit()
    board = Scoreboard("Plots", *(f"`{model}`" for model in models))
    for batches, blocks in ((6, 4), (25, 4)):
        small = without_differences(0, batches, blocks, data_folder())
        fits = [partial(geo_replant.replant, small, "y", batch="batch", random="block", model=m) for m in models]
        board.row(len(small), *(board.judged(seconds(fit, 7) / one, ".2f", 1) for fit in fits))
    for plots in TARGETS["kernel"]:
        cells = [
            board.judged(units(fit_of(plots, model)), ".2f" if plots < 5000 else ".1f", TARGETS[model][plots])
            if plots in TARGETS[model]
            else ""
            for model in models
        ]
        board.row(f"{plots:,}", *cells)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print("\nPeak GB of `kernel` on 50,000 plots:", board.judged(pool.submit(memory, 50_000).result(), ".2f", 1.5))
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or list(TARGETS))
