"""Settings of the garbage collector and the allocator that make commands and fits faster."""

import atexit
import contextlib
import gc
import importlib
from collections.abc import Iterator

COLLECT_AFTER = 50_000  # allocations; at the usual 700, collecting takes a fifth of the start-up and slows each fit
KEPT_BYTES = 30_000_000  # just below the 32 MB up to which glibc adapts, and above a window of a mosaic


@contextlib.contextmanager
def seldom_collected() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextlib.contextmanager
def loading_libraries() -> Iterator[None]:
    """For our own processes. Imports leave next to no garbage, so the search for it is time lost."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()  # together they put all objects in the oldest generation, without a search
        gc.enable()


def tune_own_process() -> None:
    """Changes that last, and so are only for the command line, never for a program that imports the library.

    Searching the loaded libraries for garbage at exit takes a tenth of a short command, so that is skipped. And once
    glibc has freed a large block, it keeps smaller ones for reuse, and no longer maps each window of a mosaic anew.
    """
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    bytes(KEPT_BYTES)


def tune_worker(module: str) -> None:
    """For a process that we started, and whose work is in this module."""
    gc.set_threshold(COLLECT_AFTER)
    tune_own_process()
    with loading_libraries():
        importlib.import_module(module)
