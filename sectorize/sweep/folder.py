"""A sweep's folder: one writer at a time, a result folder a run, and summaries that are replaced whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import locket

from sectorize.model.errors import InputError
from sectorize.output.folder import PARTIAL, is_whole, staged, unused
from sectorize.output.result import Result
from sectorize.output.writing import write_result
from sectorize.sweep.grid import Run

_LOCK = ".sweep"


class SweepFolder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not (path.is_dir() and ((path / _LOCK).exists() or not any(path.iterdir()))):
            raise InputError(
                f"{path} exists and is not a sweep's folder, so it is left alone. Give a new or empty one."
            )
        self.path = path

    @contextmanager
    def held(self) -> Iterator[None]:
        """The system frees the lock when its process dies, however that happens."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = locket.lock_file(str(self.path / _LOCK), timeout=0)
        try:
            lock.acquire()
        except locket.LockError:
            raise InputError(f"Another sweep is writing {self.path}. Wait for it, or give another folder.") from None
        try:
            for leftover in [*self.path.glob(f".*{PARTIAL}*"), *self.path.glob(f"runs/.*{PARTIAL}*")]:
                shutil.rmtree(leftover)
            yield
        finally:
            lock.release()

    def place(self, run: Run) -> Path:
        return self.path / "runs" / run.key

    def has(self, run: Run) -> bool:
        return is_whole(self.place(run))

    def keep(self, run: Run, result: Result, for_people: bool) -> None:
        if os.path.lexists(place := self.place(run)):
            place.rename(unused(f"{place}-damaged"))
        write_result(result, place, for_people=for_people)

    @contextmanager
    def summaries(self) -> Iterator[Path]:
        with staged(self.path / "summaries") as stage:
            yield stage
            for file in stage.iterdir():
                file.replace(self.path / file.name)
