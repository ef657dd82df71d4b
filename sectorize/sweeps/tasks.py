"""Runs as futures of a pool.

Each territory is sent once, and few runs are in flight, so memory stays flat.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import cache
from itertools import islice
from typing import Any

from sectorize.study.study import Study
from sectorize.sweeps.logs import LOGGER
from sectorize.sweeps.parcels import Validations, without_log
from sectorize.sweeps.planning import Run
from sectorize.sweeps.pool import Pool, PoolLostError
from sectorize.sweeps.worker import Failure, Files, do_run

_POLL_SECONDS = 2
"""How soon a worker that comes or goes is noticed, and on Windows Ctrl-C."""

_RUNS_A_WORKER = 2
"""One at work and one at hand, so that no worker waits for the sweep."""


def outcomes(
    pool: Pool, runs: Sequence[Run], threads: int, reports: bool
) -> Iterator[tuple[Run, Files | Failure]]:
    """Do runs in a pool, and yield each with its files or failure as it ends.

    Args:
        pool: Where they are done.
        runs: The runs.
        threads: The most threads that one run may use.
        reports: Whether a run's files include its report, maps and exports.
    """
    validations = Validations()

    @cache
    def shared(base: Study, command: str) -> Any:
        return pool.share(without_log(base, keeps_counts=command == "run"))

    def submit(run: Run) -> Future:
        allowed = min(threads, run.settings.search.threads or threads)
        settings = run.settings.with_keys("search", threads=allowed)
        base = shared(run.base, run.command)
        arguments = (run.command, run.key, base, settings, validations.of(run), reports)
        return pool.executor.submit(do_run, *arguments)

    waiting = iter(runs)
    in_flight: dict[Future, Run] = {}
    had_workers = True
    while True:
        n_workers = pool.count_workers()
        if had_workers and not n_workers:
            LOGGER.warning("The scheduler has no worker. Waiting for one.")
        had_workers = n_workers > 0
        room = max(1, _RUNS_A_WORKER * n_workers) - len(in_flight)
        in_flight |= {submit(run): run for run in islice(waiting, max(0, room))}
        if not in_flight:
            return
        for future in wait(in_flight, _POLL_SECONDS, FIRST_COMPLETED).done:
            yield in_flight.pop(future), _outcome(future, pool)


def _outcome(future: Future, pool: Pool) -> Files | Failure:
    try:
        return future.result()
    except pool.died:
        return Failure(
            "Each worker that took this run died. "
            "It may need more memory than a worker has."
        )
    except (PoolLostError, CancelledError):
        raise
    except Exception as fault:
        return Failure.of(fault)
