"""A cache of compiled code from which nothing stale or damaged can be loaded.

Numba's own keeps an index beside its entries. A failed write, a kill or a second
process can leave that pointing at other code. Here an entry is one file with its own
key and checksum, in a folder that is named after the source it was compiled from.
"""

import hashlib
import pickle
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps

from sectorize.model.errors import warn

_ROOT = Path(__file__).parents[1]

_IMPORT = re.compile(r"^from sectorize([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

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
        self._cache_file = _Entries(Path(self.cache_path), function)

    def save_overload(self, *args: Any) -> None:
        try:
            super().save_overload(*args)
        except OSError as fault:
            _warn_once(f"{self.cache_path}: {fault.strerror or fault}")


class _NoCache(NullCache):
    def save_overload(self, *_: Any) -> None:
        _warn_once("numba found no folder that it may write to")


class _Entries:
    """A function's compiled code, with a file for each signature and processor."""

    def __init__(self, home: Path, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._name = function.__name__
        self._prefix = f"{source.stem}.{sys.implementation.cache_tag}-"
        self._folder = home / f"{self._prefix}{_source_digest(source)}"

    def load(self, key: object) -> Any:
        """Return what was saved under a key, or None unless it is there and whole."""
        with suppress(OSError):
            checksum, _, content = self._path(key).read_bytes().partition(b"\n")
            if checksum.decode("latin-1") == _digest(content):
                saved_key, data = pickle.loads(content)
                return data if saved_key == key else None
        return None

    def save(self, key: object, data: object) -> None:
        """Store an entry, and remove the folders of the module's other versions."""
        for folder in self._folder.parent.glob(f"{self._prefix}*"):
            if folder != self._folder:
                shutil.rmtree(folder, ignore_errors=True)
        self._folder.mkdir(exist_ok=True)
        content = dumps((key, data))
        self._path(key).write_bytes(f"{_digest(content)}\n".encode() + content)

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}-{_digest(repr(key).encode())}.nbc"


@cache
def _source_digest(module: Path) -> str:
    """Digest every file whose code or constants a module's kernels could take in."""
    files = [module]
    for file in files:
        files += [other for other in _imported_by(file) if other not in files]
    return _digest(b"\0".join([numba.__version__.encode(), *map(_source, files)]))


@cache
def _imported_by(module: Path) -> list[Path]:
    """List the files of ours that a module imports as it is loaded."""
    paths = []
    for package, names in _IMPORT.findall(_source(module).decode(errors="replace")):
        base = _ROOT.joinpath(*package.split("."))
        paths += [base.with_suffix(".py"), base / "__init__.py"]
        paths += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return list(dict.fromkeys(filter(Path.is_file, paths)))


@cache
def _source(module: Path) -> bytes:
    return module.read_bytes()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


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
