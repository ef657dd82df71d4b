"""Writing to a disk: scratch folders, renames, and failures that name their cause."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from sectorize.model.errors import InputError
from sectorize.results.storage.manifest import PARTIAL, is_partial

_LOCK = ".lock"
"""The file in a scratch folder that its process keeps locked while it lives."""

_SECONDS_TO_LOCK = 60

_FREE_SPACE = "Free some space, or give a folder on another disk."
_ASK_PERMISSION = "Give a folder that you may write to."
_REMEDIES = {
    errno.ENOSPC: _FREE_SPACE,
    errno.EDQUOT: _FREE_SPACE,
    errno.EACCES: _ASK_PERMISSION,
    errno.EPERM: _ASK_PERMISSION,
    errno.EROFS: _ASK_PERMISSION,
    errno.ENAMETOOLONG: "Give a shorter path.",
    errno.ENOTDIR: "A part of that path is a file. Give another folder.",
}
_ANY_OTHER_REMEDY = "Try again, or give another folder."

_ACCESS_DENIED = 5
_SHARING_VIOLATION = 32
_LOCK_VIOLATION = 33
_INVALID_NAME = 123
_PATH_TOO_LONG = 206
_IN_USE = (_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION)
"""Windows will not rename an open file, nor a folder that has one, and says these."""

_CLOSE_FILES = "Close any program that has a file open there, and try again."
_WINDOWS_REMEDIES = {
    _ACCESS_DENIED: f"{_CLOSE_FILES} If none has, give a folder that you may write to.",
    _SHARING_VIOLATION: _CLOSE_FILES,
    _LOCK_VIOLATION: _CLOSE_FILES,
    _INVALID_NAME: 'Give a shorter name, without any of < > : " | ? *',
    _PATH_TOO_LONG: _REMEDIES[errno.ENAMETOOLONG],
}

_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
"""A virus scanner soon lets go of a new file. A spreadsheet is not worth a wait."""


@contextmanager
def explaining_failures(folder: Path) -> Iterator[None]:
    """Turn a failure to write a folder into an InputError with a fitting remedy."""
    try:
        yield
    except OSError as fault:
        cause = str(fault.strerror or fault).rstrip(".")
        raise InputError(
            f"{folder} could not be written: {cause}. {_remedy(fault)}"
        ) from fault


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield an empty hidden folder under `parent`, and remove it afterwards.

    What is written there is on the same disk as `parent`, so it can be renamed into
    place. The name is short, whatever the user's names are, so that paths stay legal.
    The scratch folders that killed processes left in `parent` are removed first.
    """
    scratch = parent.resolve() / f"{PARTIAL}{secrets.token_hex(4)}"
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        # Some network disks have no locks. There, no folder is ever taken as abandoned.
        with suppress(OSError):
            stack.enter_context(locket.lock_file(str(scratch / _LOCK)))
            _remove_abandoned(scratch.parent, scratch.stat().st_uid)
        (scratch / "new").mkdir()
        yield scratch / "new"


def try_making(folder: Path) -> None:
    """Try making a folder out of sight, and leave nothing behind.

    Permission bits do not tell of access lists, nor of names that a disk refuses.

    Args:
        folder: An absolute path.

    Raises:
        OSError: If the folder could not be made.
    """
    existing = (parent for parent in folder.parents if parent.exists())
    # On Windows even the root may be missing, and making it then fails as it should.
    home = next(existing, Path(folder.anchor))
    with scratch_folder(home) as scratch:
        (scratch / folder.relative_to(home)).mkdir(parents=True)


def flush(path: Path) -> None:
    """Put a file on the disk, so that a power cut cannot leave it empty."""
    # Windows flushes only a file that is open for writing.
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move(source: Path, destination: Path) -> None:
    """Rename a file or a folder, with a short wait if Windows says that it is in use.

    A file at the destination is replaced.
    """
    for pause in _PAUSES_SECONDS:
        try:
            source.replace(destination)
            return
        except OSError as fault:
            if _windows_code(fault) not in _IN_USE:
                raise
        time.sleep(pause)
    source.replace(destination)


def _remove_abandoned(parent: Path, user: int) -> None:
    """Remove a user's scratch folders whose lock is free, as it is after any death."""
    for scratch in parent.glob(f".*{PARTIAL[1:]}*"):
        with suppress(OSError, locket.LockError):
            status = scratch.lstat()
            if status.st_uid != user or scratch.is_symlink():
                continue
            # A new one with nothing in it may be about to take its lock.
            is_old = time.time() - status.st_mtime > _SECONDS_TO_LOCK
            has_content = any(entry.name != _LOCK for entry in scratch.iterdir())
            if is_partial(scratch.name) and (is_old or has_content):
                with locket.lock_file(str(scratch / _LOCK), timeout=0):
                    pass  # Windows cannot remove the file while it is locked.
                shutil.rmtree(scratch)


def _windows_code(fault: OSError) -> int:
    return getattr(fault, "winerror", None) or 0


def _remedy(fault: OSError) -> str:
    if _windows_code(fault) in _WINDOWS_REMEDIES:
        return _WINDOWS_REMEDIES[_windows_code(fault)]
    return _REMEDIES.get(fault.errno or 0, _ANY_OTHER_REMEDY)
