"""Numba's cache on disk, made so that a failure of the disk costs only time."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, NullCache

from sectorize.model.errors import warn

_ROOT = Path(__file__).parents[1]

_has_warned = False


def cache_for(function: Callable[..., Any]) -> Any:
    """Return a cache for a function's compiled code, on disk if any folder allows."""
    try:
        return _DiskCache(function)
    except RuntimeError:
        # Numba has tried NUMBA_CACHE_DIR, the package's folder and the user's cache.
        return _NoCache()


class _DiskCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        path = Path(function.__code__.co_filename)
        if path.is_relative_to(_ROOT):
            # Numba looks only at the date of the function's own file, and so would
            # keep a kernel that calls one that has changed in another.
            self._cache_file._source_stamp = _digest_of_kernels(path.parent)

    def load_overload(self, *args: Any) -> Any:
        try:
            return super().load_overload(*args)
        except OSError:
            return None

    def save_overload(self, *args: Any) -> None:
        try:
            super().save_overload(*args)
        except OSError as fault:
            _warn_once(f"{self.cache_path}: {fault.strerror or fault}")


class _NoCache(NullCache):
    def save_overload(self, *_: Any) -> None:
        _warn_once("numba found no folder that it may write to")


@cache
def _digest_of_kernels(package: Path) -> str:
    """Digest every file whose code or constants a package's kernels could take in."""
    digest = hashlib.sha256()
    for folder in (_ROOT / "model", package):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _warn_once(cause: str) -> None:
    global _has_warned
    if _has_warned:
        return
    _has_warned = True
    warn(
        f"Compiled code cannot be stored ({cause}), so it is kept in memory, and the "
        "next run will compile it again. Set the environment variable NUMBA_CACHE_DIR "
        "to a folder that can be written to."
    )
