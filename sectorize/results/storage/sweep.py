"""A sweep's folder: one writer at a time, a folder for each run, and the summaries."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import locket

from sectorize.model.errors import InputError, warn
from sectorize.results.storage.disk import (
    explaining_failures,
    flush,
    move,
    scratch_folder,
)
from sectorize.results.storage.folder import new_folder, unused
from sectorize.results.storage.manifest import (
    as_written,
    files_in,
    read_record,
)
from sectorize.results.storage.stored import DATA_FILES

Files = Mapping[str, bytes]
"""The content of a folder, by relative path."""

_LOCK = ".sweep"
"""The file that a sweep locks. It also marks the folder as a sweep's."""


class SweepFolder:
    """The folder of a sweep, which need not exist yet.

    Attributes:
        path: Its absolute path.

    Raises:
        InputError: If something other than a sweep or an empty folder is there.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        with explaining_failures(path):
            is_free = not path.exists() or (path.is_dir() and not any(path.iterdir()))
        if not is_free and not self.holds_a_sweep:
            raise InputError(
                f"{path} exists and is not a sweep's folder, so it is left alone. "
                "Give a new or empty one."
            )

    @property
    def holds_a_sweep(self) -> bool:
        """Whether a sweep has been here."""
        return (self.path / _LOCK).exists()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other sweeps out of it during the block.

        The system frees the lock when its process dies, however that happens.

        Raises:
            InputError: If another sweep has the lock, or the folder cannot be made.
        """
        lock = locket.lock_file(str(self.path / _LOCK), timeout=0)
        try:
            with explaining_failures(self.path):
                self.path.mkdir(parents=True, exist_ok=True)
                lock.acquire()
        except locket.LockError:
            raise InputError(
                f"Another sweep is writing {self.path}. "
                "Wait for it, or give another folder."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def place(self, key: str) -> Path:
        """Return the folder of the run with this key."""
        return self.path / "runs" / key

    def finished(self, key: str) -> dict[str, Any] | None:
        """Return a run's run.json, or None unless its data are as they were written."""
        record = read_record(self.place(key))
        if record is None:
            return None
        # A front's other files are made from its data, so people may edit them.
        data = DATA_FILES if "certified_gap" in record else record["files"]
        return record if as_written(self.place(key), record, data) else None

    def read_run(self, key: str) -> Files:
        """Return all the files of a run."""
        place = self.place(key)
        return {name: (place / name).read_bytes() for name in files_in(place)}

    def write_run(self, key: str, files: Files) -> None:
        """Store a run, whole or not at all. A damaged one in its place is set aside."""
        place = self.place(key)
        if os.path.lexists(place) and self.finished(key) is None:
            aside = unused(f"{place}-damaged")
            with explaining_failures(place):
                move(place, aside)
            warn(
                f"{place} did not hold its data as they were written. "
                f"It is kept as {aside.name}, and the run takes its place."
            )
        with new_folder(place, force=True) as fresh:
            _write_files(files, fresh)

    def write_summaries(self, files: Files) -> None:
        """Replace each of the summary files whole."""
        with explaining_failures(self.path), scratch_folder(self.path) as scratch:
            _write_files(files, scratch)
            for name in files:
                flush(scratch / name)
            for name in files:
                move(scratch / name, self.path / name)


def write_sweep(
    path: Path, summaries: Files, runs: Mapping[str, Files | Path], force: bool
) -> None:
    """Write a whole sweep, which can then be resumed.

    Args:
        path: The folder to write.
        summaries: The summary files.
        runs: By key, each finished run's files, or the sweep's folder that has them.
        force: Whether the folder may hold a sweep. Its other runs then stay.

    Raises:
        InputError: If the folder is taken or cannot be written, or a run is lost.
    """
    folder = SweepFolder(path)
    if folder.holds_a_sweep and not force:
        raise InputError(
            f"{path} already holds a sweep. Give another folder, or force=True."
        )
    for key, source in runs.items():
        if isinstance(source, Path) and SweepFolder(source).finished(key) is None:
            raise InputError(
                f"The run {key} is no longer in {source} as it was written. "
                "Do the sweep there again, and save that."
            )
    with folder.locked():
        for key, source in runs.items():
            if not isinstance(source, Path):
                folder.write_run(key, source)
            elif not source.samefile(path):
                folder.write_run(key, SweepFolder(source).read_run(key))
        folder.write_summaries(summaries)


def _write_files(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
