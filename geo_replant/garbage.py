"""Collecting garbage less often while a command or a fit runs."""

import contextlib
import gc
from collections.abc import Iterator

COLLECT_AFTER = 50_000  # allocations; at the usual 700, collecting takes a fifth of the start-up and slows each fit


@contextlib.contextmanager
def seldom_collected() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
