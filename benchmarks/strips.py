"""False effects of treatments that were applied to strips or whole plots, on windows of real uniformity trials.

python -m benchmarks.strips [MODEL]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import geo_replant
from benchmarks import small_trials
from benchmarks.common import Scoreboard, data_folder, finish
from benchmarks.honesty import runs

# Each with whether it is a split-plot trial, and the options that the user gives.
CASES: dict[str, tuple[bool, dict[str, str]]] = {
    "Two treatments on ten strips of 20 plots, as `--batch`": (False, {"batch": "treatment"}),
    "The same as `--treatment`, with a column of blocks": (False, {"treatment": "treatment", "random": "block"}),
    "Three treatments on whole plots of 6, in 4 blocks": (True, {"batch": "batch", "treatment": "treatment"}),
    "The same with a column of blocks": (True, {"batch": "batch", "treatment": "treatment", "random": "block"}),
}
EFFECT = 1.0  # for the power, in standard deviations of the ground
UNEVEN = 1.0  # the SD of what each strip gets on top of the ground, as from uneven spreading


def run(model: str, case: str, data: Path, seed: int) -> dict[str, float]:
    """Every second split-plot trial has whole plots of 2 × 3, and the others of 1 × 6."""
    is_split, options = CASES[case]
    shape = (2, 3) if seed % 2 else (1, 6)
    frame = small_trials.split_plots(seed, data, shape) if is_split else small_trials.in_strips(seed, data)

    def p_values(trial: pd.DataFrame) -> pd.Series:
        trial = trial if "random" in options else trial.drop(columns="block")
        return geo_replant.replant(trial, "y", model=model, **options).tests.set_index("term").p  # type: ignore[arg-type]

    null, real = p_values(frame), p_values(frame.assign(y=frame.y + EFFECT * (frame.treatment == 0)))
    strip = pd.factorize(10 * frame.block + frame.treatment)[0]
    uneven = p_values(frame.assign(y=frame.y + np.random.default_rng(-seed % 2**32).normal(0, UNEVEN, 12)[strip]))
    within = 100 * np.mean(null.drop("treatment") < 0.05) if is_split else np.nan
    found = {"false": null, "uneven": uneven, "found": real}
    return {name: 100.0 * (p["treatment"] < 0.05) for name, p in found.items()} | {"within": within}


def main(model: str = "kernel") -> None:
    board = Scoreboard(
        "Trial", "False effects, %", "With uneven strips, %", "False subplot effects, %", "Effects of 1 SD found, %"
    )
    for case in CASES:
        rates = runs(run, model, case, data_folder()).mean()
        within = "" if np.isnan(rates.within) else f"{rates.within:.1f}"
        board.row(case, board.judged(rates.false, ".1f", 8), f"{rates.uneven:.1f}", within, f"{rates.found:.0f}")
    finish([board])


if __name__ == "__main__":
    main(*sys.argv[1:])
