"""Series of the early generations: lines in single plots, trials that share only checks, and the gain per year.

python -m benchmarks.early [sets] [single_plots] [real]
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks import generations
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel
from benchmarks.series import QUICK

RUNS, CHOSEN = 200, 20


def with_truth(frame: pd.DataFrame, **options: Any) -> tuple[pd.DataFrame, float]:
    """The means, with the true values beside them; and the p of the batches."""
    truth = frame.filter(like="true_")
    result = geo_replant.season(frame.drop(columns=truth.columns), "y", batch="batch", **options, **QUICK)
    return result.means.join(truth.groupby(frame.batch.astype(str)).first(), on="batch"), result.tests.p[0]


def gains(apart: float, seed: int) -> list[float]:
    """Of the best lines by their ``blup``, by their ``mean``, and by the truth."""
    means = with_truth(generations.in_sets(seed, apart), by="site,trial", checks=generations.CHECKS)[0]
    lines = means[means.is_check == 0]
    return [
        lines.nlargest(CHOSEN, by).true_batch.mean() - lines.true_batch.mean() for by in ("blup", "mean", "true_batch")
    ]


def sets() -> Scoreboard:
    board = Scoreboard("SD between the sets", "Gain by `blup`, over the most possible", "The same by `mean`")
    for apart in (0.0, 0.25, 0.5, 1.0):
        blup, mean, possible = np.mean(in_parallel(partial(gains, apart), range(RUNS // 4)), axis=0)
        least = max(0.85, mean / possible - 0.02) if apart >= 0.5 else mean / possible - 0.02
        board.row(f"{apart:g}", board.judged(blup / possible, ".2f", 1, round(least, 3)), f"{mean / possible:.2f}")
    return board


def unreplicated(differ: bool, seed: int) -> list[float]:
    """Whether the lines are said to differ; the BLUPs' variance, and their covariances with the truths."""
    means, p = with_truth(generations.in_single_plots(seed, differ), by="site")
    return [p < 0.05, *means[["blup", "true_batch", "true_at_these"]].cov()["blup"]]


def single_plots() -> Scoreboard:
    board = Scoreboard("Lines in single plots at three sites", "Measured")
    found, variance, with_common, with_these = np.mean(
        in_parallel(partial(unreplicated, True), range(RUNS // 4)), axis=0
    )
    false = np.mean(in_parallel(partial(unreplicated, False), range(RUNS, 2 * RUNS)), axis=0)[0]
    board.row("Real differences are found, %", board.judged(100 * found, ".0f", 100, 90))
    board.row("Slope of the true value on `blup`", board.judged(with_common / variance, ".2f", 1.25, 0.8))
    board.row("The same for the true mean of just those three sites", f"{with_these / variance:.2f}")
    board.row("Said to differ where the sites have nothing in common, %", board.judged(100 * false, ".1f", 8, 2))
    return board


def real() -> Scoreboard:
    def series(name: str, by: str) -> Any:
        path = data_folder() / "trials" / f"{name}.txt"
        return geo_replant.season(path, "yield", batch="gen", by=by, report=False).summary["across_sites"][0]

    board, lupin, gain = (
        Scoreboard("Real series", "Measured"),
        series("vsn.lupin3", "site"),
        series("barrero.maize", "env")["gain_per_year"],
    )
    board.row("`vsn.lupin3`: p of the genotypes", board.judged(lupin["batch_test"]["p"], ".1g", 0.05))
    board.row("Their variance", f"{lupin['variances']['batch']:.2f}")
    board.row("`barrero.maize`: gain per year, t/ha", board.judged(gain["value"], ".4f", 0.082, 0.042))
    board.row("Its standard error", f"{gain['se']:.3f}")
    return board


if __name__ == "__main__":
    finish([part() for part in (sets, single_plots, real) if part.__name__ in (sys.argv[1:] or [part.__name__])])
