"""The workers of a running Dask cluster, as a pool."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from copy import copy
from functools import partial
from importlib.metadata import version

import dask
from distributed import Client, KilledWorker

from sectorize.model.errors import InputError
from sectorize.sweeps.pool import Pool, PoolLostError

_SETTINGS = {
    # A territory is large, and is sent on purpose.
    "distributed.admin.large-graph-warning-threshold": "100GB",
}

_CONNECT_SECONDS = 10
"""Long for a scheduler that is up, and short enough to wait for on a wrong address."""


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Connect to a running scheduler, with any credentials in Dask's configuration.

    Raises:
        InputError: If none answers, or it or a worker lacks this sectorize.
    """
    with _quiet_dask(), _connect(address) as client:

        def count_workers() -> int:
            try:
                return sum(client.nthreads().values())
            except OSError:
                raise CancelledError from None

        _check_versions(client)
        executor = client.get_executor(pure=False)
        # A task that copies the value, unlike scattered data, can be given again by
        # the scheduler when a worker dies.
        share = partial(client.submit, copy, pure=False)
        try:
            yield Pool(executor, share, count_workers, KilledWorker)
        except CancelledError:
            raise PoolLostError("The Dask scheduler has stopped answering.") from None


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as fault:
        raise InputError(
            f"No Dask scheduler answers at {address} ({fault}). Check the address."
        ) from None


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence Dask in the block, since the sweep says itself what went wrong."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with dask.config.set(_SETTINGS):
            yield
    finally:
        logger.setLevel(level)


def _check_versions(client: Client) -> None:
    ours = version("sectorize")
    found = client.run(version, "sectorize", on_error="return")
    # The scheduler needs sectorize too, since it opens the tasks.
    try:
        found["the scheduler"] = client.run_on_scheduler(version, "sectorize")
    except ImportError as fault:
        found["the scheduler"] = fault
    for place, theirs in found.items():
        if theirs != ours:
            has = f"version {theirs} of" if isinstance(theirs, str) else "no"
            raise InputError(
                f"On the cluster, {place} has {has} sectorize. "
                f"Install version {ours} there."
            )
