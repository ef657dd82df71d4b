"""What a sweep needs of its workers, whether on this machine or on a cluster."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple


class Pool(NamedTuple):
    """Workers behind a `concurrent.futures` executor.

    Attributes:
        executor: Takes the runs. If a worker dies, it gives its run to another.
        share: Sends a large value once. It returns a handle, which as an argument of
            `executor.submit` arrives as that value.
        count_workers: Returns how many runs can be at work at once.
        died: The error of a call that has killed every worker that took it.
    """

    executor: Executor
    share: Callable[[Any], Any]
    count_workers: Callable[[], int]
    died: type[Exception]


class PoolLostError(Exception):
    """The workers can do no more runs. The message says why, in whole sentences."""
