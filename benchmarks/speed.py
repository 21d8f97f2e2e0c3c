"""Time of one warm ``replant`` call on a DataFrame, in units.

python -m benchmarks.speed [MODEL ...]
"""

import sys
from functools import partial

import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, seconds, unit
from benchmarks.small_trials import without_differences

TARGETS: dict[str, dict[int, float]] = {
    "kernel": {720: 1.4, 2444: 7, 10_000: 16, 50_000: 75},
    "pspline": {720: 1.4, 2444: 10, 10_000: 30, 50_000: 120},
    "auto": {720: 8, 2444: 80, 10_000: 150},
}


def main(models: list[str]) -> None:
    one = unit()
    board = Scoreboard("Plots", *(f"`{model}`" for model in models))
    for batches, blocks in ((6, 4), (25, 4)):
        small = without_differences(0, batches, blocks, data_folder())
        fits = [partial(geo_replant.replant, small, "y", batch="batch", random="block", model=m) for m in models]
        board.row(len(small), *(board.judged(seconds(fit, 7) / one, ".2f", 1) for fit in fits))
    for plots in TARGETS["kernel"]:
        data, cells = pd.read_csv(data_folder() / "speed" / f"plots_{plots}.csv"), []
        for model in models:
            if plots not in TARGETS[model]:
                cells.append("")
                continue
            work = partial(geo_replant.replant, data, "value", batch="batch", x="x", y="y", model=model)
            cold = seconds(work, 1)
            taken = seconds(work, 5 if cold < 2 else 1)
            cells.append(board.judged(taken / one, ".1f", TARGETS[model][plots]))
        board.row(f"{plots:,}", *cells)
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or list(TARGETS))
