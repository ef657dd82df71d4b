"""JIT warm-up: a spare core compiles the later stages while a run compiles its search.

Numba compiles on one thread. So a second process puts a toy territory through those
stages, and the run finds their compiled code in the cache on disk. No result depends
on it: whatever is missing, the run compiles itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from sectorize.districting.bound.relaxed_front import RelaxedFront, counts_contiguity
from sectorize.model.constraints import Constraints
from sectorize.model.effort import COMPILING, Effort, Progress, available_cores
from sectorize.model.settings import Limits
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.score import Scorer

_CONTIGUOUS = "contiguous"


@contextmanager
def warming_up(
    progress: Progress, threads: int | None, constraints: Constraints
) -> Iterator[Progress]:
    """Yield a `progress` function that also starts the warm-up, once compiling does.

    Args:
        progress: Hears every report.
        threads: The run's limit on threads, if it has one.
        constraints: The run's rules, which decide the kind of bound to compile.
    """
    may_start = threads != 1 and available_cores() > 1
    started: list[subprocess.Popen[bytes]] = []

    def report(stage: str, done: float) -> None:
        nonlocal may_start
        if stage == COMPILING and may_start:
            may_start = False
            with suppress(OSError):
                started.append(_start(counts_contiguity(constraints)))
        progress(stage, done)

    try:
        yield report
    finally:
        for process in started:
            process.kill()
            process.wait()


def _start(contiguous: bool) -> subprocess.Popen[bytes]:
    # Without -P, a file in the user's folder could stand in for a module.
    command = [sys.executable, "-P", "-m", __name__]
    if contiguous:
        command.append(_CONTIGUOUS)
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _warm_up(contiguous: bool) -> None:
    territory = Territory.from_arrays(
        np.array([[1.0, 4.0], [2.0, 3.0], [2.0, 3.0], [4.0, 1.0]]),
        current=[0, 0, 1, 1],
        links=[(0, 1), (1, 2), (2, 3)],
    )
    for method in ("simulation", "hypercube"):
        keys = {"calls_per_hour": 0.1, "simulated_calls": 1_000, "method": method}
        scorer = Scorer(territory, QueueingSettings.model_validate(keys), seed=0)
        scorer.score(territory.today).summary()
    with Effort(threads=1) as effort:
        constraints = Constraints(territory, Limits(contiguous=contiguous))
        RelaxedFront(constraints, effort).bound()


if __name__ == "__main__":
    _warm_up(_CONTIGUOUS in sys.argv)
