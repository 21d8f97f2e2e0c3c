"""One fit of a season. It takes its data with it and brings its files back, so a worker needs no shared disk."""

import tempfile
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from geo_replant import progress
from geo_replant.errors import TERMS, BadPositions, GeoReplantError, InputError, NoPositions, saying
from geo_replant.memory import seldom_collected
from geo_replant.outputs.tables import plain
from geo_replant.reading.table import Table
from geo_replant.trial.kinds import TraitKind
from geo_replant.trial.options import TrialOptions
from geo_replant.trial.read import assemble
from geo_replant.trial.trial import Trial
from geo_replant.version import REVISION, __version__

_one_at_a_time = threading.Lock()  # matplotlib's settings are global, and a Dask worker may have threads


@dataclass(frozen=True)
class Job:
    """``work`` writes the fit's files into a folder and returns its record. It is a module's function, so that it can
    be sent to a worker, which then loads its BLAS before the threads are limited."""

    work: Callable[["Job", Path], dict[str, Any]]
    name: str  # of its folder
    trait: str
    tables: dict[str, Table]
    trial_options: dict[str, Any]
    fit_options: dict[str, Any]
    check: bool
    kind: TraitKind | None = None  # of the trait, judged on all sites
    confirmed: tuple[str, ...] = ()  # the batches that are as extreme at other sites as here
    site: str = field(default="", kw_only=True)  # for the title of its report
    terms: dict[str, str] = field(default_factory=lambda: dict(TERMS.get()), kw_only=True)  # for its messages
    version: tuple[str, int] = (__version__, REVISION)

    @property
    def size(self) -> int:
        return max((len(table.frame) for table in self.tables.values()), default=0)

    def trial(self) -> Trial:
        """One whose positions cannot be used is analysed by its blocks."""
        tables: dict[str, Any] = self.tables
        options = TrialOptions(trait=self.trait, **tables, **self.trial_options)
        return replace(assemble(options, (NoPositions, BadPositions), self.kind), confirmed=self.confirmed)


@dataclass(frozen=True)
class Outcome:
    """``record`` holds what the season needs of a fit. A failed fit has an ``error`` instead."""

    record: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    error: str | None = None
    bad_input: bool = False


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes long in a Dask worker. All are loaded by the time that the first job has arrived."""
    return ThreadpoolController()


def run_job(job: Job) -> Outcome:
    """Always on one BLAS thread: cores go to other fits, and results do not depend on how many there are."""
    if job.version != (__version__, REVISION):
        return Outcome(error=f"A worker has another version of geo_replant ({__version__}). Install the same on all.")
    try:
        with _one_at_a_time, seldom_collected(), progress.silenced(), tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "fit")
            with _thread_pools().limit(limits=1), saying(job.terms):
                record = {"revision": REVISION} | job.work(job, folder)
            paths = [path for path in folder.rglob("*") if path.is_file()]
            return Outcome(plain(record), {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths})
    except GeoReplantError as error:
        return Outcome(error=str(error), bad_input=isinstance(error, InputError))
    except Exception as error:  # a fault in one fit must not end the season
        return Outcome(error=f"Unexpected failure: {traceback.format_exception_only(error)[-1].strip()}")
