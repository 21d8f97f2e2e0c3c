"""The benchmarks' data, their timing, and their tables."""

import importlib
import logging
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parent.parent
logging.getLogger("geo_replant").setLevel(logging.ERROR)


def data_folder() -> Path:
    folder = Path(os.environ.get("GEO_REPLANT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"The benchmark data are not at {folder}. Set GEO_REPLANT_TEST_DATA to their folder.")
    return folder


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_gigabytes() -> float:
    """Of this process, on Linux. Unlike ``getrusage``, it leaves out what the parent held before starting it."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def _one_thread() -> None:
    """Only a BLAS that is loaded can be limited. With SciPy's left free, small fits take twenty times as long."""
    importlib.import_module("scipy.linalg")
    threadpool_limits(1)


def in_parallel(work: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=_one_thread) as pool:
        return list(pool.map(work, *arguments))


class Scoreboard:
    """A Markdown table, printed as it grows, that remembers whether a target was missed."""

    def __init__(self, *header: str) -> None:
        self.missed = False
        self.row(*header)
        self.row(*["---"] * len(header))

    def row(self, *cells: object) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def judged(self, value: float, spec: str, most: float | None = None, least: float | None = None) -> str:
        """The value, with its target beside it."""
        if most is None and least is None:
            return f"{value:{spec}}"
        met = (most is None or value <= most) and (least is None or value >= least)
        self.missed |= not met
        target = f"≤ {most:g}" if least is None else f"≥ {least:g}" if most is None else f"{least:g}–{most:g}"
        return f"{value:{spec}} ({target}{'' if met else ', MISSED'})"


def finish(boards: Sequence[Scoreboard]) -> None:
    sys.exit(int(any(board.missed for board in boards)))
