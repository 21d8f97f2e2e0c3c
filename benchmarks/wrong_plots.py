"""What typing errors and dead plots cost, and how often a sound plot is set aside.

python -m benchmarks.wrong_plots [FIRST_SEED]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel
from benchmarks.small_trials import with_yields

RUNS, CLEAN_RUNS = 200, 400
FIRST_SEED = 10_000  # the limits were tried on other seeds


def error_of(frame: pd.DataFrame, outliers: str) -> pd.Series:
    """Of each batch's BLUE."""
    batches = geo_replant.replant(frame, "y", batch="batch", random="block", outliers=outliers).batches
    return batches.blue - frame.groupby("batch").true_batch.first().to_numpy()


def spoilt_run(data: Path, factor: float, number: int, seed: int) -> dict[str, float]:
    """The error with ``number`` plots multiplied by ``factor``, over that with those plots left out."""
    frame = with_yields(seed, data)
    is_wrong = frame.index.isin(np.random.default_rng(seed).permutation(len(frame))[:number])
    spoilt, ratios = frame.assign(y=frame.y.mask(is_wrong, factor * frame.y)), {}
    for rule in ("keep", "auto"):
        best = error_of(frame.assign(y=frame.y.mask(is_wrong)), rule).dropna()
        ratios[rule] = error_of(spoilt, rule)[best.index].std() / best.std()
    return ratios


def loses_a_plot(data: Path | None, seed: int) -> bool:
    return bool(geo_replant.replant(with_yields(seed, data), "y", batch="batch", random="block").summary["set_aside"])


def main(first: int) -> None:
    data, board = data_folder(), Scoreboard("Test", "`--outliers keep`", "Default")
    tests = (
        ("One value tenfold: error over that with the plot left out", 10, 1, 1.03),
        ("One value a tenth: the same", 0.1, 1, None),
        ("A tenth of the plots at zero: the same", 0, 12, 1.1),
    )
    for name, factor, number, target in tests:
        ratios = pd.DataFrame(in_parallel(partial(spoilt_run, data, factor, number), range(first, first + RUNS)))
        board.row(name, f"{ratios['keep'].mean():.2f}", board.judged(ratios["auto"].mean(), ".3f", target))
    for name, ground, most in (("normal noise", None, 1), ("real fields", data, 10)):
        lost = in_parallel(partial(loses_a_plot, ground), range(first, first + CLEAN_RUNS))
        board.row(
            f"Trials with nothing added that lose a plot, {name}, %", 0, board.judged(100 * np.mean(lost), ".1f", most)
        )
    finish([board])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED)
