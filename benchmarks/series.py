"""False differences in series over years, and how well a batch is predicted where it was not grown.

python -m benchmarks.series [rates] [prediction]
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks import small_trials
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel
from geo_replant.series.means import TrialMeans
from geo_replant.series.second_stage import second_stage

RUNS, FOLDS = 200, 5
QUICK: dict[str, Any] = {"report": False, "jobs": 1}
MAIZE = {"trait": "Grain Yield (bu/A)", "batch": "Pedigree", "row": "Range", "col": "Pass", "random": "Replicate"}
REAL: dict[str, dict[str, Any]] = {
    "trials/besag.met.txt": {"by": "county", "random": "rep"},
    "trials/belamkar.augmented.txt": {"by": "loc"},
    "trials/dasilva.maize.txt": {"by": "env", "random": "rep"},
    "trials/steptoe.morex.pheno.txt": {"by": "env"},
    "trials/edwards.oats.txt": {"by": "loc,year", "random": "block"},
    "trials/australia.soybean.txt": {"by": "env"},
    "maize/g2f_2023.csv": {"by": "Field-Location", **MAIZE},
}


def finds_differences(frame: pd.DataFrame, by: str) -> bool:
    return bool(geo_replant.season(frame, "y", batch="batch", random="block", by=by, **QUICK).tests.p[0] < 0.05)


def over_years(seed: int) -> bool:
    return finds_differences(small_trials.over_years(seed), "site,year")


def on_the_same_plots(seed: int) -> bool:
    return finds_differences(small_trials.perennial(seed), "year")


def rates() -> Scoreboard:
    board = Scoreboard("Series without real differences", "Said to differ, %", "On twice as many other seeds")
    for name, run in (("4 sites × 3 years", over_years), ("4 harvests of the same plots", on_the_same_plots)):
        shares = [np.mean(in_parallel(run, seeds)) for seeds in (range(RUNS), range(1000, 1000 + 2 * RUNS))]
        board.row(name, *(board.judged(100 * share, ".1f", 8, 3) for share in shares))
    return board


def prediction_error(file: str) -> float:
    """Of the means that are left out, over that of the trial's level plus the batch's BLUP."""
    options: dict[str, Any] = {"trait": "yield", "batch": "gen"} | REAL[file]
    rows = geo_replant.season(data_folder() / file, **options, **QUICK).batches.dropna(subset="blue")
    batch, trial = pd.factorize(rows.batch)[0], rows.groupby(options["by"].split(",")).ngroup().to_numpy()
    trials = np.arange(trial.max() + 1)
    whole = TrialMeans(batch, trial, rows.blue.to_numpy(), rows.blue_se.to_numpy() ** 2, np.eye(len(trials)))
    fold, squares = np.random.default_rng(0).permutation(len(rows)) % FOLDS, np.zeros(2)
    for number in range(FOLDS):
        out = (fold == number) & (np.bincount(batch, fold != number)[batch] > 0)
        known = replace(
            whole, batch=batch[~out], trial=trial[~out], value=whole.value[~out], variance=whole.variance[~out]
        )
        stage, table = second_stage(known, trials, 0 * trials), known.table(known.value, np.nan)
        main = stage.blup[:, None] + np.nanmean(table - stage.blup[:, None], axis=0)
        for which, found in enumerate((stage.predicted, main)):
            squares[which] += np.sum((found[batch[out], trial[out]] - whole.value[out]) ** 2)
    return float(np.sqrt(squares[0] / squares[1]))


def prediction() -> Scoreboard:
    board, ratios = Scoreboard("Series", "Error over that of main effects"), in_parallel(prediction_error, REAL)
    for file, ratio in zip(REAL, ratios):
        board.row(f"`{file.split('/')[1][:-4]}`", board.judged(ratio, ".3f", 1.02))
    board.row("Geometric mean", board.judged(np.exp(np.log(ratios).mean()), ".3f", 0.96))
    return board


if __name__ == "__main__":
    finish([part() for part in (rates, prediction) if part.__name__ in (sys.argv[1:] or [part.__name__])])
