"""Error in batch effects on real uniformity trials with invented batches, as a ratio to SpATS's error.

python -m benchmarks.accuracy [MODEL[:BATCH_EFFECTS] ...]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel

SCORES = [("blue", "_k[24]_"), ("blup", "_k[24]_"), ("blue", "_grouped"), ("blup", "_prep")]
TARGETS: dict[str, list[float | None]] = {
    "kernel": [0.985, 0.995, 1.0, 1.0],
    "auto": [0.965, 0.98, 0.985, 0.985],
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
    )
    batches = result.batches.set_index("batch")
    truth = data.groupby("batch")["true_effect"].first()[batches.index]
    scores = {"converged": float(result.summary["converged"])}
    first, second = np.triu_indices(len(batches), 1)
    for estimate in ("blue", "blup"):
        error, variance = (batches[estimate] - truth).to_numpy(), batches[f"{estimate}_se"].to_numpy() ** 2
        covered = np.abs(error[first] - error[second]) <= 1.96 * np.sqrt(variance[first] + variance[second])
        scores |= {estimate: error.std(), f"{estimate}_coverage": 100 * covered.mean()}
    return scores


def main(models: list[str]) -> None:
    peers = pd.read_csv(data_folder() / "accuracy_peers.csv", index_col="case")
    board = Scoreboard(
        *("Model", "BLUE, blocks", "BLUP, blocks", "BLUE, grouped", "BLUP, partly replicated"),
        *("Worst BLUE over raw means", "BLUE coverage, %", "BLUP coverage, %", "Not converged"),
    )
    for model in models:
        ours = pd.DataFrame(in_parallel(partial(score_case, model), peers.index), index=peers.index)
        cells, judged = [], model in ("kernel", "auto")
        for (estimate, design), target in zip(SCORES, TARGETS.get(model, [None] * 4)):
            ratios = (ours[estimate] / peers[f"spats_{estimate}"])[peers.index.str.contains(design)]
            cells.append(board.judged(float(np.exp(np.log(ratios).mean())), ".3f", target))
        cells.append(board.judged((ours["blue"] / peers["raw"]).max(), ".3f", 1.05 if judged else None))
        for estimate in ("blue", "blup"):
            cells.append(board.judged(ours[f"{estimate}_coverage"].mean(), ".1f", *((98, 92) if judged else ())))
        board.row(f"`{model}`", *cells, int((ours["converged"] == 0).sum()))
    finish([board])


if __name__ == "__main__":
    main(sys.argv[1:] or list(TARGETS))
