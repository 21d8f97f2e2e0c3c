"""Reading a mosaic's windows on all cores."""

import contextlib
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import rasterio
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from geo_replant.errors import TERMS
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic

MOST_THREADS = 8
CACHE = 64 * 2**20  # bytes; GDAL's own limit is 5% of the memory
Task = TypeVar("Task")


class Workers(contextlib.ExitStack):
    """Threads that each keep an open reader, which caches the blocks that it has decoded.

    Decoding and array arithmetic release the interpreter.
    """

    def __init__(self, mosaic: Mosaic, most_threads: int = MOST_THREADS, cache_each: int = 0) -> None:
        """``cache_each`` is the bytes of decoded blocks that each thread must be able to keep."""
        super().__init__()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.mosaic, self.threads = mosaic, min(cores, most_threads)
        self.enter_context(rasterio.Env(GDAL_CACHEMAX=max(CACHE, self.threads * cache_each)))
        # rasterio hides this one while it warps an array, but each thread's filters undo the others'.
        self.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        self._local, terms = threading.local(), TERMS.get()
        readers = [self.enter_context(mosaic.reader()) for _ in range(self.threads)]

        def start_thread() -> None:
            TERMS.set(terms)
            self._local.reader = readers.pop()

        self.pool = self.enter_context(ThreadPoolExecutor(self.threads, initializer=start_thread))

    def read(self, window: Window) -> Pixels:
        """Only for work that :meth:`map` runs."""
        return self._local.reader.read(window)

    def map(self, work: Callable[[Task], Any], tasks: Sequence[Task]) -> Iterator[Any]:
        """In order, with few tasks ahead, so that an error or Ctrl-C ends it at once."""
        pending: deque[Future[Any]] = deque()
        for task in tasks:
            pending.append(self.pool.submit(work, task))
            if len(pending) > 2 * self.threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
