"""Whether the map, the standard errors and the verdicts are true on small trials.

python -m benchmarks.honesty [MODEL ...]
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks import small_trials
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel

RUNS = 400
FIRST_SEED = 10_000  # the prior's weights were chosen on other seeds
SLOPES = list(product([(4, 12), (8, 10), (20, 12)], ["row", "col", "both"]))
PARTLY = list(product([(5, 8), (6, 10), (10, 10)], [0.5, 1.0, 2.0]))


def slope_run(model: str, seed: int) -> dict[str, float]:
    (rows, cols), along = SLOPES[seed % len(SLOPES)]
    plots = geo_replant.replant(small_trials.on_a_slope(seed, rows, cols, along), "y", batch="batch", model=model).plots
    error = plots.fld_eff - plots.true_field
    return {"error": np.sqrt(np.mean(error**2)) / 1.5, "covered": 100 * np.mean(error.abs() <= 2 * plots.fld_se)}


def null_run(model: str, batches: int, blocks: int, data: Path | None, seed: int) -> dict[str, float]:
    """Every second trial names its blocks."""
    frame = small_trials.without_differences(seed, batches, blocks, data)
    result = geo_replant.replant(frame, "y", batch="batch", random="block" if seed % 2 else None, model=model)
    test = result.summary["batch_test"]
    assert test is not None
    return {
        "false": 100 * np.mean(result.differences().p < 0.05),
        "any": 100.0 * (test["p"] < 0.05),
        "ours": result.batches.blue.var(),
        "anova": result.batches.raw_mean.var(),  # in complete blocks, its means are the raw ones
        "strong": 100.0 * any("is strong" in line for line in result.findings),
    }


def blup_run(model: str, data: Path | None, seed: int) -> dict[str, float]:
    (rows, cols), spread = PARTLY[seed % len(PARTLY)]
    frame = small_trials.partly_replicated(seed, rows, cols, spread, data)
    batches = geo_replant.replant(frame, "y", batch="batch", model=model).batches
    error = batches.blup - frame.groupby("batch").true_batch.first().to_numpy()
    return {"covered": 100 * np.mean((error - error.mean()).abs() <= 1.96 * batches.blup_se)}


def runs(work: Any, *arguments: Any) -> pd.DataFrame:
    return pd.DataFrame(in_parallel(partial(work, *arguments), range(FIRST_SEED, FIRST_SEED + RUNS)))


def measure(model: str, board: Scoreboard) -> dict[str, str]:
    data, judged = data_folder(), board.judged
    slope = runs(slope_run, model)
    noise, real, longer = (runs(null_run, model, *case) for case in ((6, 4, None), (6, 4, data), (12, 3, data)))
    on_real = pd.concat([real, longer])
    return {
        "Slope: error of the map over the slope's SD, mean": judged(slope.error.mean(), ".2f", 0.25),
        "The same, worst": judged(slope.error.max(), ".2f", 0.6),
        "Plots whose true effect is within 2 `fld_se`, %": judged(slope.covered.mean(), ".1f", least=90),
        "White noise called a strong field effect, %": judged(noise.strong.mean(), ".1f", 2),
        "Pairs that differ at 5%: 6 batches × 4 blocks on noise, %": judged(noise.false.mean(), ".1f", 6.5, 3),
        "The same on real fields, %": judged(real.false.mean(), ".1f", 6.5, 3),
        "12 batches × 3 blocks on real fields, %": judged(longer.false.mean(), ".1f", 6.5, 3),
        "Trials whose batches are said to differ, on noise and real fields, %": (
            f"{noise['any'].mean():.1f}, {on_real['any'].mean():.1f}"
        ),
        "Error of batch means over block ANOVA's, on real fields": judged(
            np.sqrt(on_real.ours.mean() / on_real.anova.mean()), ".2f", 0.95
        ),
        "The same on noise": f"{np.sqrt(noise.ours.mean() / noise.anova.mean()):.2f}",
        "95% BLUP intervals that cover, on noise, %": judged(runs(blup_run, model, None).covered.mean(), ".1f", 98, 92),
        "Those on real fields, %": judged(runs(blup_run, model, data).covered.mean(), ".1f", 98, 92),
    }


def main(models: list[str]) -> None:
    board = Scoreboard("Test", *(f"`{model}`" for model in models))
    columns = [measure(model, board) for model in models]
    for test in columns[0]:
        board.row(test, *(column[test] for column in columns))
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or ["kernel", "auto"])
