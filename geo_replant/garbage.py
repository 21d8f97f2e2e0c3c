"""Collecting garbage less often while a command or a fit runs."""

import atexit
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


def skip_last_collection() -> None:
    """For a process of our own. Searching the loaded libraries for garbage at exit takes a tenth of a short command."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
