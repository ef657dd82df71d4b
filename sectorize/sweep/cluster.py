"""Runs on Dask workers. They get a territory once, and need no files."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import dask
from distributed import Client, Future, LocalCluster, as_completed

from sectorize.model.effort import available_cores
from sectorize.model.errors import InfeasibleError, InputError
from sectorize.output.result import Result
from sectorize.pipeline.solve import solve
from sectorize.study.schema import StudySettings
from sectorize.study.study import Study, with_settings
from sectorize.sweep.grid import Run

_QUIET = {
    "distributed.admin.large-graph-warning-threshold": "100GB",
    "distributed.admin.tick.limit": "1h",
    "distributed.worker.profile.enabled": False,
}
_LOOPBACK = "127.0.0.1"


@contextmanager
def connected(workers: int, scheduler: str | None) -> Iterator[tuple[Client, int]]:
    """(A client, the threads that one run may use.)"""
    with dask.config.set(_QUIET), ExitStack() as stack:
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            yield stack.enter_context(Client(stack.enter_context(cluster))), max(1, available_cores() // workers)
            return
        try:
            client = Client(scheduler, timeout=10)
        except (OSError, ValueError) as fault:
            raise InputError(
                f"--scheduler {scheduler}: no Dask scheduler answers there ({fault}). Check the address."
            ) from None
        yield stack.enter_context(client), 1


def outcomes(client: Client, runs: Sequence[Run], threads: int) -> Iterator[tuple[Run, Result | BaseException]]:
    """As they finish. Few are in flight at once, so memory does not grow with their number."""
    waiting, pending = iter(runs), as_completed()
    flying: dict[Future, Run] = {}
    sent: dict[Study, Future] = {}
    while True:
        room = 2 * max(1, sum(client.nthreads().values())) + 1 - len(flying)
        for run in islice(waiting, max(0, room)):
            if run.base not in sent:
                # As a task and not scattered, so that the scheduler can give it again when a worker dies.
                sent[run.base] = client.submit(_unchanged, run.base, pure=False)
            settings = run.settings.with_keys("search", threads=min(threads, run.settings.search.threads or threads))
            flying[future := client.submit(_work, sent[run.base], settings, pure=False)] = run
            pending.add(future)
        if not flying:
            return
        run = flying.pop(future := next(pending))
        try:
            outcome = future.result()
        except Exception as fault:
            outcome = fault
        yield run, outcome if isinstance(outcome, BaseException) else Result(run.base.territory, *outcome)


def _unchanged(study: Study) -> Study:
    return study


def _work(study: Study, settings: StudySettings) -> tuple[Any, ...] | Exception:
    """A result without its territory, which the sweep has already."""
    try:
        result = solve(with_settings(study, settings), resume=True)
    except (InfeasibleError, InputError) as fault:
        return fault
    return result.run, result._plans, result._scores, result._bound
