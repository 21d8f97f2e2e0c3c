"""Reading a long table: time and memory should grow as its rows do.

python -m benchmarks.tables

Each size is read in a new process, and is timed after its imports.
"""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import Scoreboard, finish, peak_gigabytes
from geo_replant import read_trial

ROWS, TRAITS, SLACK = (125_000, 250_000, 500_000, 1_000_000), 20, 1.25


def export(path: Path, rows: int) -> None:
    """Simulated, with the columns of a tablet's export."""
    random = np.random.default_rng(0)
    trait, plot = np.divmod(np.arange(rows), rows // TRAITS)
    table = pd.DataFrame({"plot_id": plot + 1, "row": plot // 125 + 1, "col": plot % 125 + 1})
    table["variety"] = np.char.add("V", (random.permutation(rows // TRAITS) // 4).astype(str))[plot]
    table["trait"], table["value"] = np.char.add("trait_", trait.astype(str)), random.normal(50, 5, rows).round(3)
    table["timestamp"] = pd.date_range("2024-06-01", periods=rows, freq="7s")
    table.to_csv(path, index=False)


def read(path: Path) -> tuple[float, float]:
    before, start = peak_gigabytes(), time.perf_counter()
    read_trial(path, "trait_3", batch="variety", long="trait,value")
    return time.perf_counter() - start, peak_gigabytes() - before


def main() -> None:
    board, found = Scoreboard("Rows", "Time, s", "Memory, GB", "Time for a row, over the smallest's", "Memory too"), []
    with tempfile.TemporaryDirectory() as folder:
        for rows in ROWS:
            export(path := Path(folder, "long.csv"), rows)
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                found.append(np.array(pool.submit(read, path).result()))
            growth = found[-1] / found[0] * ROWS[0] / rows
            shown = (board.judged(ratio, ".2f", SLACK) for ratio in growth)
            board.row(f"{rows:,}", f"{found[-1][0]:.1f}", f"{found[-1][1]:.2f}", *shown)
    finish([board])


if __name__ == "__main__":
    main()
