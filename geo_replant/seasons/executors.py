"""Running jobs in this process, in local processes, or on a Dask cluster."""

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky
from threadpoolctl import threadpool_info

from geo_replant.errors import GeoReplantError, InputError, say
from geo_replant.memory import tune_worker
from geo_replant.seasons.jobs import Job, Outcome, run_job

Finished = Generator[tuple[Job, Outcome], None, None]
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
PATIENCE = 20  # seconds to wait for a scheduler, and for its first worker


def run_jobs(jobs: list[Job], processes: int | None, scheduler: str | None) -> Finished:
    """Yield each job with its outcome as it finishes."""
    processes = min(processes or loky.cpu_count(), len(jobs))
    if scheduler and jobs:
        yield from _on_dask(jobs, scheduler)
    elif processes > 1 or (jobs and not _can_limit_threads()):
        yield from _on_processes(jobs, processes)
    else:
        yield from ((job, run_job(job)) for job in jobs)


def _can_limit_threads() -> bool:
    """Apple's Accelerate, which NumPy uses from macOS 14 on, heeds only a variable that is set before it loads."""
    return any(library["user_api"] == "blas" for library in threadpool_info())


def _on_processes(jobs: list[Job], processes: int) -> Finished:
    """loky, unlike multiprocessing, does not need the user's script to guard its main part."""
    waiting = iter(sorted(jobs, key=lambda job: -job.size))  # so that no core waits long for the last fit
    lost = yield from _pooled(waiting, processes)
    while lost:
        for job in lost:  # a process died, taking all running fits along: alone, each shows whether it was to blame
            if (yield from _pooled(iter([job]), 1)):
                yield (
                    job,
                    Outcome(
                        error=(
                            f"Its process died, perhaps for lack of memory. Try fewer {say('--jobs')}, or "
                            f"{say('--model')} kernel."
                        )
                    ),
                )
        lost = yield from _pooled(waiting, processes)


def _pooled(waiting: Iterator[Job], processes: int) -> Generator[tuple[Job, Outcome], None, list[Job]]:
    """Returns the jobs that were under way if the pool broke."""
    # Orphans end after the timeout.
    pool = loky.ProcessPoolExecutor(processes, timeout=10, env=ONE_THREAD, initializer=tune_worker)
    running: dict[Future[Outcome], Job] = {}
    job = None
    try:
        while True:
            for job in itertools.islice(waiting, 2 * processes - len(running)):
                running[pool.submit(run_job, job)] = job
            job = None
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenExecutor:
        return [*running.values(), *([job] if job else [])]
    finally:
        pool.shutdown(kill_workers=bool(running))


def _on_dask(jobs: list[Job], address: str) -> Finished:
    """The scheduler moves the fits of a worker that dies to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            f'{say("--scheduler")} needs Dask. In the project\'s folder, run: python -m pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or leave out {say('--scheduler')}."
        ) from None
    with contextlib.closing(client):
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except Exception as error:  # its type differs between versions
            raise GeoReplantError(
                f"The Dask scheduler has no workers. Start one with: dask worker {address}"
            ) from error
        running: dict[object, Job] = {}
        waiting, finished = iter(jobs), as_completed(loop=client.loop)
        while True:
            for job in itertools.islice(waiting, max(0, 2 * max(len(client.nthreads()), 1) - len(running))):
                future = client.submit(run_job, job, pure=False)
                running[future.key] = job
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future.key), _fetched(future.result)


def _fetched(result: Callable[[], Outcome]) -> Outcome:
    try:
        return result()
    except Exception as error:  # such as a fit that has killed several workers
        return Outcome(error=f"The cluster could not run it: {type(error).__name__}: {error}")
