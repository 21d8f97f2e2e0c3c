"""The plans of ``design``: their efficiency, their cost, their errors on real fields, and what they detect.

python -m benchmarks.plans
"""

import logging
import tempfile
import time
from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, finish, in_parallel, peak_gigabytes
from benchmarks.small_trials import ground
from geo_replant.planning.precision import LINE_SPREAD

# What R's blocksdesign 4.9 reaches. By entries, block size and replicates: its efficiency and its bound.
IN_BLOCKS = {
    (24, 4, 3): (0.7302, 0.7340),
    (30, 5, 4): (0.8046, 0.8059),
    (36, 6, 4): (0.8383, 0.8400),
    (60, 6, 2): (0.7379, 0.7423),
    (64, 4, 3): (0.6752, 0.6778),
    (120, 8, 3): (0.8389, 0.8416),
    (200, 10, 2): (0.8248, 0.8267),
    (300, 10, 3): (0.8622, 0.8631),
}
# By a replicate's rows and columns, and the replicates: with its default weights.
IN_ROWS_AND_COLUMNS = {(4, 6, 2): 0.5246, (5, 6, 3): 0.6402, (6, 6, 3): 0.6668, (6, 10, 2): 0.6505}
SEEDS, FIELDS = (1, 2, 3), 150
LARGE: dict[str, tuple[int, dict[str, Any], float]] = {  # with the most seconds
    "300 entries, 3 replicates, blocks of 10": (300, {"reps": 3, "block_size": 10}, 10),
    "300 entries, 3 replicates, 45 × 20 plots": (300, {"reps": 3, "rows": 45, "cols": 20}, 10),
    "3,000 entries, a quarter of them twice": (3000, {"reps": 1.25, "rows": 75, "cols": 50}, 60),
}
TRIALS: dict[str, tuple[int, dict[str, Any]]] = {
    "12 entries, 3 replicates": (12, {"reps": 3, "rows": 6, "cols": 6}),
    "24 entries, 2 replicates": (24, {"reps": 2, "rows": 8, "cols": 6}),
    "40 entries, 3 replicates": (40, {"reps": 3, "rows": 12, "cols": 10}),
}


def entries(number: int) -> pd.DataFrame:
    return pd.DataFrame({"variety": [f"V{at}" for at in range(number)]})


def _plan(number: int, options: dict[str, Any], seed: int) -> Any:
    logging.getLogger("geo_replant").setLevel(logging.ERROR)
    return geo_replant.design(entries(number), seed=seed, **options)


def _lowest(number: int, options: dict[str, Any]) -> tuple[float, float]:
    summaries = [_plan(number, options, seed).summary for seed in SEEDS]
    return min(each["efficiency"] for each in summaries), summaries[0]["bound"]


def efficiencies() -> Scoreboard:
    board = Scoreboard("Entries", "Replicates", "Layout", "Lowest of three seeds", "blocksdesign", "Our bound")
    cases = [
        (v, {"reps": r, "block_size": k}, f"blocks of {k}", theirs, -0.0005)
        for (v, k, r), (theirs, _) in IN_BLOCKS.items()
    ]
    cases += [
        (a * b, {"reps": r, "rows": a * r, "cols": b}, f"{a} × {b} in each", theirs, 0.0)
        for (a, b, r), theirs in IN_ROWS_AND_COLUMNS.items()
    ]
    for (number, options, layout, theirs, slack), (ours, bound) in zip(
        cases, in_parallel(_lowest, *list(zip(*cases))[:2])
    ):
        board.row(
            number,
            options["reps"],
            layout,
            board.judged(ours, ".4f", least=theirs + slack),
            f"{theirs:.4f}",
            f"{bound:.4f}",
        )
    return board


def _cost(number: int, options: dict[str, Any]) -> tuple[float, float, float]:
    start = time.process_time()
    plan, planned = _plan(number, options, 1), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        plan.write(folder)
    return planned - start, time.process_time() - start, peak_gigabytes()


def costs() -> Scoreboard:
    board = Scoreboard("On one core", "The plan, s", "With its files, s", "Memory, GB")
    for name, (number, options, most) in LARGE.items():
        ((plan, whole, memory),) = in_parallel(_cost, [number], [options])
        board.row(name, board.judged(plan, ".1f", most), f"{whole:.0f}", board.judged(memory, ".2f", 1))
    return board


def _books(number: int, options: dict[str, Any]) -> list[tuple[pd.DataFrame, float]]:
    """Fifteen searches, each drawn for ten sites; with the difference that they should detect at an SD of 1."""
    plans = [_plan(number, options | {"sites": list("ABCDEFGHIJ"), "cv": 100}, seed) for seed in range(FIELDS // 10)]
    return [(own, plan.summary["detectable"] / 100) for plan in plans for _, own in plan.fieldbook.groupby("site")]


def _tried(book: pd.DataFrame, detectable: float, seed: int) -> tuple[float, float, float, float]:
    """On a real field without differences: the share of pairs that differ, and the squared errors of the plan and of
    complete blocks. On a simulated one: the share of pairs that are found, of those that differ by ``detectable``."""
    logging.getLogger("geo_replant").setLevel(logging.ERROR)
    random, (rows, cols) = np.random.default_rng(seed), book[["row", "col"]].max()
    plots = book[["variety", "rep", "row", "col"]].astype({"rep": int, "row": int, "col": int})
    real = plots.merge(ground(random, rows, cols, data_folder()))
    shuffled = real.assign(variety=real.groupby("rep")["variety"].transform(random.permutation))
    ours, blocks = (geo_replant.replant(own.assign(y=own.y + 20), "y", batch="variety") for own in (real, shuffled))
    lines = sum(random.normal(0, LINE_SPREAD, plots[name].max() + 1)[plots[name]] for name in ("row", "col"))
    better = random.permutation(plots["variety"].unique())[::2]
    y = 20 + lines + random.normal(size=len(plots)) + detectable * plots["variety"].isin(better)
    pairs = geo_replant.replant(plots.assign(y=y), "y", batch="variety").differences()
    found = pairs["p"][pairs.iloc[:, 0].isin(better) != pairs.iloc[:, 1].isin(better)] < 0.05
    return (
        np.mean(ours.differences()["p"] < 0.05),
        ours.batches["blue"].var(),
        blocks.batches["blue"].var(),
        found.mean(),
    )


def on_fields() -> Scoreboard:
    board = Scoreboard("Plan", "False differences, %", "Error over complete blocks'", "Detected, %")
    for name, books in zip(TRIALS, in_parallel(_books, *zip(*TRIALS.values()))):
        false, ours, blocks, found = np.mean(in_parallel(_tried, *zip(*books), range(len(books))), axis=0)
        cells = (100 * false, ".1f", 8, 2), (np.sqrt(ours / blocks), ".2f", 1), (100 * found, ".0f", 86, 74)
        board.row(name, *(board.judged(*cell) for cell in cells))
    return board


if __name__ == "__main__":
    finish([efficiencies(), costs(), on_fields()])
