"""Means across simulated sites, one of which is far quieter than the rest.

python -m benchmarks.sites
"""

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, finish, in_parallel
from benchmarks.small_trials import at_sites

RUNS = 200


def run(seed: int) -> dict[str, float]:
    """Mean squares."""
    frame = at_sites(seed)
    result = geo_replant.season(frame, "y", batch="batch", by="site", report=False, jobs=1)
    means, plots = result.means.set_index(result.means.batch.astype(int)), frame.groupby("batch")
    errors = {"plain": plots.y.mean(), "mean": means["mean"], "blup": means.blup}
    squares = {name: (values - plots.true_batch.first()).var() for name, values in errors.items()}
    return squares | {"se": np.mean(means.se**2), "blup_se": np.mean(means.blup_se**2)}


def main() -> None:
    sizes = np.sqrt(pd.DataFrame(in_parallel(run, range(RUNS))).mean())
    board = Scoreboard("Estimate", "Error over that of the plain mean of all plots", "Real error over the stated one")
    for name, error in (("mean", "se"), ("blup", "blup_se")):
        ratios = sizes[name] / sizes["plain"], sizes[name] / sizes[error]
        board.row(f"`{name}`", board.judged(ratios[0], ".2f", 1.02), board.judged(ratios[1], ".2f", 1.2, 0.8))
    finish([board])


if __name__ == "__main__":
    main()
