"""Error in batch effects on real uniformity trials with invented batches, as a ratio to SpATS's error.

python -m benchmarks.accuracy [MODEL[:BATCH_EFFECTS] ...]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel

SCORES = [("blue", "_k[24]_"), ("blup", "_k[24]_"), ("blue", "_grouped"), ("blup", "_prep")]
TARGETS: dict[str, list[float | None]] = {
    "kernel": [0.967, 0.98, 0.973, 0.983],
    "auto": [0.96, 0.975, 0.962, 0.977],
    "pspline:random": [None, 1.01, None, 1.01],
}


def score_case(model: str, case: str) -> dict[str, float]:
    name, _, batch_effects = model.partition(":")
    data = pd.read_csv(data_folder() / "accuracy" / f"{case}.csv")
    group = "variety" if "variety" in data else None
    result = geo_replant.replant(
        data,
        "value",
        batch="batch",
        group=group,
        x="x",
        y="y",
        model=name,
        batch_effects=batch_effects or "auto",
        outliers="keep" if name == "pspline" else None,  # as in SpATS
    )
    batches = result.batches.set_index("batch")
    truth = data.groupby("batch")["true_effect"].first()[batches.index]
    scores = {"converged": float(result.summary["converged"])}
    scores["warned"] = float(result.summary["planted_together"] is not None)
    scores["linked"] = float(result.summary["scale"]["is_link"])
    scores["strips"] = float(bool(result.summary["strips"]))
    scores["through"] = float(any("passes through" in warning for warning in result.summary["warnings"]))
    pairs = result.differences()
    missed = pairs["difference"] - (truth[pairs["first"]].to_numpy() - truth[pairs["second"]].to_numpy())
    scores["blue_coverage"] = 100 * np.mean(missed.abs() <= special.stdtrit(pairs["df"], 0.975) * pairs["se"])
    scores["blue"] = (batches["blue"] - truth).std(ddof=0)
    error = batches["blup"] - truth
    scores["blup_coverage"] = 100 * np.mean((error - error.mean()).abs() <= 1.96 * batches["blup_se"])
    scores["blup"] = error.std(ddof=0)
    return scores


def main(models: list[str]) -> None:
    peers = pd.read_csv(data_folder() / "accuracy_peers.csv", index_col="case")
    board = Scoreboard(
        *("Model", "BLUE, blocks", "BLUP, blocks", "BLUE, grouped", "BLUP, partly replicated"),
        *("Worst BLUE over raw means", "BLUE coverage, %", "BLUP coverage, %", "Not converged"),
        *("Told to group", "Strips found", "Fitted through a link", "Surface through every plot"),
    )
    for model in models:
        ours = pd.DataFrame(in_parallel(partial(score_case, model), peers.index), index=peers.index)
        cells, judged = [], model in ("kernel", "auto")
        for (estimate, design), target in zip(SCORES, TARGETS.get(model, [None] * 4)):
            ratios = (ours[estimate] / peers[f"spats_{estimate}"])[peers.index.str.contains(design)]
            cells.append(board.judged(float(np.exp(np.log(ratios).mean())), ".4f", target))
        cells.append(board.judged((ours["blue"] / peers["raw"]).max(), ".3f", 1.05 if judged else None))
        for estimate in ("blue", "blup"):
            cells.append(board.judged(ours[f"{estimate}_coverage"].mean(), ".1f", *((98, 92) if judged else ())))
        cells += [str((ours["converged"] == 0).sum()), board.judged(ours["warned"].sum(), ".0f", 1)]
        cells.append(board.judged(ours["strips"].sum(), ".0f", 0))
        board.row(f"`{model}`", *cells, *(f"{ours[name].sum():.0f}" for name in ("linked", "through")))
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or list(TARGETS))
