"""One fit of a season. It takes its data with it and brings its files back, so a worker needs no shared disk."""

import gc
import hashlib
import json
import tempfile
import threading
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from threadpoolctl import threadpool_limits

import geo_replant
from geo_replant import progress
from geo_replant.errors import GeoReplantError, InputError
from geo_replant.outputs.tables import plain
from geo_replant.reading.table import Table
from geo_replant.trial.read import describe
from geo_replant.version import FORMAT_VERSION, __version__

COLLECT_AFTER = 50_000  # allocations between garbage collections; the usual 700 slows start-up and each fit
_one_at_a_time = threading.Lock()  # matplotlib's settings are global, and a Dask worker may have threads


@dataclass(frozen=True)
class Job:
    name: str  # of its folder
    trait: str
    tables: dict[str, Table]
    trial_options: dict[str, Any]
    fit_options: dict[str, Any]
    check: bool
    version: str = __version__

    def fingerprint(self) -> str:
        """Changes when this fit's data or options do, and not when another trial in the same file does."""
        options = {name: describe(value) for name, value in (self.trial_options | self.fit_options).items()}
        digest = hashlib.sha256(json.dumps([self.trait, options, self.check, self.version], sort_keys=True).encode())
        for role, table in self.tables.items():
            digest.update(f"{role} {table.semicolons}".encode())
            digest.update(pd.DataFrame(table.frame[table.columns]).to_csv(index=False).encode(errors="replace"))
            if table.is_layer:
                digest.update(str(table.frame.crs).encode())
                digest.update(b"".join(filter(None, shapely.to_wkb(table.frame.geometry.to_numpy()))))
        return digest.hexdigest()


@dataclass(frozen=True)
class Outcome:
    """``record`` holds what the season needs of a fit. A failed fit has an ``error`` instead."""

    record: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    error: str | None = None
    bad_input: bool = False


def run_job(job: Job) -> Outcome:
    """Always on one BLAS thread: cores go to other fits, and results do not depend on how many there are."""
    if job.version != __version__:
        return Outcome(
            error=f"A worker has geo_replant {__version__}, not {job.version}. Install the same version on all."
        )
    thresholds = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        with _one_at_a_time, progress.silenced(), tempfile.TemporaryDirectory() as scratch:
            return _fit(job, Path(scratch, "fit"))
    except GeoReplantError as error:
        return Outcome(error=str(error), bad_input=isinstance(error, InputError))
    except Exception as error:  # a fault in one fit must not end the season
        return Outcome(error=f"Unexpected failure: {traceback.format_exception_only(error)[-1].strip()}")
    finally:
        gc.set_threshold(*thresholds)


def _fit(job: Job, folder: Path) -> Outcome:
    replant, check = geo_replant.replant, geo_replant.check  # imported first, so that the limit reaches their BLAS
    with threadpool_limits(1):
        tables: dict[str, Any] = job.tables
        trial = geo_replant.read_trial(trait=job.trait, **tables, **job.trial_options)
        result = replant(trial, **job.fit_options)
        result.write(folder)
        batches = result.batches.assign(corrected_mean=trial.batch_means(result.plots["corrected"].to_numpy()))
        record = {"format_version": FORMAT_VERSION, "summary": result.summary, "batches": batches.to_dict("list")}
        if job.check:
            try:
                verdict = check(trial, format=job.fit_options["format"], report=job.fit_options["report"])
                verdict.write(folder / "check")
                record["check"] = {key: verdict.summary[key] for key in ("stationary", "n_patches", "evidence")}
            except InputError as error:
                record["check"] = {"error": str(error)}
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return Outcome(plain(record), files)
