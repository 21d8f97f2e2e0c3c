"""Running jobs in this process, in local processes, or on a Dask cluster."""

import contextlib
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial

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
    waiting = deque(sorted(jobs, key=lambda job: -job.size))  # so that no core waits long for the last fit
    died = f"Its process died, perhaps for lack of memory. Try fewer {say('--jobs')}, or {say('--model')} kernel."
    while waiting:
        lost = yield from _pooled(waiting, processes)
        for job in lost:  # a process died, taking all running fits along: alone, each shows whether it was to blame
            if (yield from _pooled(deque([job]), 1)):
                yield job, Outcome(error=died)


def _pooled(waiting: deque[Job], processes: int) -> Generator[tuple[Job, Outcome], None, list[Job]]:
    """Takes jobs from ``waiting`` until the pool breaks or all are done. Returns those that were then under way."""
    tune = partial(tune_worker, waiting[0].work.__module__)
    pool = loky.ProcessPoolExecutor(processes, timeout=10, env=ONE_THREAD, initializer=tune)  # orphans time out
    running: dict[Future[Outcome], Job] = {}
    try:
        with contextlib.suppress(BrokenExecutor):
            while waiting or running:
                while waiting and len(running) < 2 * processes:
                    future = pool.submit(run_job, waiting[0])  # if the pool is broken, the job goes on waiting
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcome = future.result()
                    yield running.pop(future), outcome
        return list(running.values())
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
        waiting, finished = deque(jobs), as_completed(loop=client.loop)
        while waiting or running:
            room = 2 * max(len(client.nthreads()), 1)  # workers may come and go
            while waiting and len(running) < room:
                future = client.submit(run_job, waiting[0], pure=False)
                running[future.key] = waiting.popleft()
                finished.add(future)
            future = next(finished)
            try:
                outcome = future.result()
            except Exception as error:  # such as a fit that has killed several workers
                outcome = Outcome(error=f"The cluster could not run it: {type(error).__name__}: {error}")
            yield running.pop(future.key), outcome
