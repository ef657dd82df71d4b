"""A file before it is read: whether it is there and small enough, and its digest."""

import hashlib
import io
import re
from pathlib import Path, PurePath

from sectorize.model.errors import InputError, suggestion

MAX_BYTES = 1 << 30
"""The largest table, packed or unpacked. A table is held in memory whole."""

MAX_ROWS = 20_000_000
"""The most rows in a table, for the same reason."""

MAX_ROADS_BYTES = 16 << 30
"""The largest road file. It is read as a stream, so it may be larger than a table."""

GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]", re.IGNORECASE)
"""The names of the files that hold a File Geodatabase's data, within its folder."""

_PART_SUFFIXES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".gpkg": (".gpkg-wal",),
}


def check_file(path: Path, most_bytes: int = MAX_BYTES) -> None:
    """Check that a file, or the folder of a File Geodatabase, can be read.

    Args:
        path: The file.
        most_bytes: The largest that it may be.

    Raises:
        InputError: It is missing, cannot be opened, or is too large.
    """
    try:
        is_there = path.is_file() or _is_geodatabase(path)
        problem = None if is_there else _why_not_a_file(path)
        size = sum(map(_readable_size, _files_of(path))) if is_there else 0
    except (OSError, ValueError) as fault:
        problem = f"{path} cannot be opened: {fault}."
    if problem:
        raise InputError(problem)
    if size > most_bytes:
        raise InputError(
            f"{path.name} is larger than the limit of {most_bytes >> 30} GB. "
            "Export fewer rows or columns."
        )


def digest(path: Path) -> str:
    """Return a file's SHA-256 digest, in hexadecimal.

    It covers all of `parts_of` too, such as a shapefile's columns and its CRS.

    Raises:
        InputError: The file cannot be read.
    """
    check_file(path, MAX_ROADS_BYTES)
    total = _sha256(path) if path.is_file() else hashlib.sha256()
    for part in parts_of(path):
        total.update(_sha256(part).hexdigest().encode())
    return total.hexdigest()


def parts_of(path: Path) -> list[Path]:
    """List the other files that hold some of a dataset, in order of name."""
    if _is_geodatabase(path):
        parts = [
            part for part in path.iterdir() if GEODATABASE_TABLE.fullmatch(part.name)
        ]
    elif path.suffix.lower() in _PART_SUFFIXES:
        parts = [part for part in path.parent.iterdir() if is_part_of(part, path)]
    else:
        parts = []
    return sorted(part for part in parts if part.is_file())


def is_part_of(part: PurePath, whole: PurePath) -> bool:
    """Return whether one path holds some of another's data, as a .prj does."""
    is_namesake = part.parent == whole.parent and part.stem == whole.stem
    suffixes = _PART_SUFFIXES.get(whole.suffix.lower(), ())
    return is_namesake and part.suffix.lower() in suffixes


def _is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and path.is_dir()


def _files_of(path: Path) -> list[Path]:
    return parts_of(path) if path.is_dir() else [path, *parts_of(path)]


def _readable_size(path: Path) -> int:
    with path.open("rb") as file:
        return file.seek(0, io.SEEK_END)


def _sha256(path: Path) -> "hashlib._Hash":
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256")


def _why_not_a_file(path: Path) -> str:
    neighbours = set()
    if path.parent.is_dir():
        neighbours = {other.name for other in path.parent.iterdir()} - {path.name}
    cause = "is not a file" if path.exists() else "does not exist"
    remedy = suggestion(path.name, neighbours) or " Correct the path."
    return f"{path} {cause}.{remedy}"
