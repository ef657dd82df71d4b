"""A pool of processes on this machine, which get their calls through pipes.

The standard `ProcessPoolExecutor` would run the caller's script again in each worker,
lose every call when one worker dies, and leave its workers running if it is killed.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from sectorize.process import collect_garbage_rarely
from sectorize.sweeps.pool import Pool, PoolLostError

_WORKER_ENVIRONMENT = {
    # The sweep shares out the cores itself.
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # So that a worker gives freed memory back to the system.
    "MALLOC_TRIM_THRESHOLD_": "65536",
}

_ATTEMPTS = 3
"""A worker may be killed for want of memory that another run has taken."""

_SHARED_VALUES_KEPT = 4
"""By each worker. Runs that follow each other use few territories, which are large."""

_BROKEN_PIPE = (OSError, EOFError, pickle.UnpicklingError)


@contextmanager
def process_pool(n_workers: int) -> Iterator[Pool]:
    """Give a pool of so many workers, and kill them afterwards."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        executor = _Executor(n_workers, scratch)
        try:
            share = partial(_Shared, scratch)
            yield Pool(executor, share, lambda: n_workers, BrokenProcessPool)
        finally:
            executor.kill()


class _Executor(ThreadPoolExecutor):
    """Each thread hands its calls to a process of its own, and waits for the answer."""

    def __init__(self, n_workers: int, scratch: str) -> None:
        super().__init__(n_workers)
        self._scratch = scratch
        self._own = threading.local()
        self._processes = ExitStack()
        self._starting = threading.Lock()
        self._is_killed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        return super().submit(self._call, partial(fn, *args, **kwargs))

    def kill(self) -> None:
        """End the workers at once, since they keep nothing that is worth a wait."""
        with self._starting:
            self._is_killed = True
            self._processes.close()
        self.shutdown(cancel_futures=True)

    def _call(self, call: Callable[[], Any]) -> Any:
        request = pickle.dumps(call)
        for _ in range(_ATTEMPTS):
            worker = getattr(self._own, "worker", None) or self._start()
            try:
                worker.stdin.write(request)
                worker.stdin.flush()
                return pickle.load(worker.stdout)
            except _BROKEN_PIPE:
                _end(worker)
                self._own.worker = None
        raise BrokenProcessPool

    def _start(self) -> Any:
        log = Path(self._scratch, f"{threading.get_ident()}.log")
        try:
            with self._starting, log.open("wb") as errors:
                if self._is_killed:
                    raise BrokenProcessPool
                worker = _popen(self._scratch, errors.fileno())
                self._processes.callback(_end, worker)
            pickle.load(worker.stdout)
        except _BROKEN_PIPE as fault:
            said = log.read_text(errors="replace").strip() if log.exists() else ""
            cause = said.rpartition("\n")[2] or fault
            raise PoolLostError(f"A worker could not start ({cause}).") from None
        self._own.worker = worker
        return worker


def _popen(scratch: str, log: int) -> Any:
    ours = {
        # With the caller's import path and no other, it finds the same sectorize.
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        # What a killed worker leaves is then removed with the pool's folder.
        "TMPDIR": scratch,
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=_WORKER_ENVIRONMENT | dict(os.environ) | ours,
        # Ctrl-C is for the sweep alone, which then ends its workers. Windows ignores
        # the first of these, and other systems lack the second.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _end(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:
        worker.kill()


class _Shared:
    """Keeps a value in a file, and is unpickled as that value."""

    def __init__(self, scratch: str, value: Any) -> None:
        handle, self._path = tempfile.mkstemp(dir=scratch)
        with os.fdopen(handle, "wb") as file:
            pickle.dump(value, file)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_shared, (self._path,)


@lru_cache(_SHARED_VALUES_KEPT)
def _load_shared(path: str) -> Any:
    with Path(path).open("rb") as file:
        return pickle.load(file)


def _serve() -> None:
    """A worker's program: say that it is ready, and then answer each call."""
    collect_garbage_rarely()
    # Otherwise a search would stop early, and its run be stored as finished.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A library that prints or reads must not get at the pipes.
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def read_calls() -> None:
        try:
            while True:
                calls.put(pickle.load(requests))
        finally:
            # The pipe closes when the sweep is killed, even in the middle of a run.
            os._exit(1)

    threading.Thread(target=read_calls, daemon=True).start()
    calls.put(lambda: "ready")
    while True:
        pickle.dump(calls.get()(), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
