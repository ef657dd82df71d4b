"""run.json, which marks a folder as ours and lists its files with their digests."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sectorize.io.tables.files import digest

FORMAT = 1
"""The version of the layout of the folders that are written."""

RECORD = "run.json"

PARTIAL = ".partial-"
"""With eight hexadecimal digits, the name of a folder that is still being written."""

_PARTIAL_NAME = re.compile(rf"(\..*)?{re.escape(PARTIAL)}[0-9a-f]{{8}}")
"""Stored folders may also hold such a name after that of its destination."""


def is_partial(name: str) -> bool:
    """Tell whether a name is that of one of our unfinished folders."""
    return _PARTIAL_NAME.fullmatch(name) is not None


def read_record(folder: Path) -> dict[str, Any] | None:
    """Return a folder's run.json, or None if it has no readable one of ours."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    is_ours = (
        isinstance(record, dict)
        and isinstance(record.get("format"), int)
        and isinstance(record.get("files"), dict)
    )
    return record if is_ours else None


def seal(
    folder: Path, record: dict[str, Any], kept: dict[str, str] | None = None
) -> None:
    """Write run.json, with the digest of every file. It follows the data files.

    Args:
        folder: The folder, with the files that the result cannot do without.
        record: What run.json says besides the format and the digests.
        kept: The digests, by name, of files that belong to the result but are not
            being written again.
    """
    written = {name: digest(folder / name) for name in files_in(folder)}
    write_record(folder, {"format": FORMAT, **record}, (kept or {}) | written)


def write_record(folder: Path, record: dict[str, Any], files: dict[str, str]) -> None:
    """Write run.json from a whole record, with these digests by file name."""
    text = as_json({**record, "files": dict(sorted(files.items()))})
    (folder / RECORD).write_text(text, encoding="utf-8")


def as_json(record: dict[str, Any], ascii_only: bool = False) -> str:
    """Write a record as JSON, with null for infinity and for not-a-number."""
    finite = json.loads(json.dumps(record), parse_constant=lambda _: None)
    return json.dumps(finite, indent=1, ensure_ascii=ascii_only) + "\n"


def files_in(folder: Path) -> list[str]:
    """List the files under a folder, as sorted relative paths with "/"."""
    files = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    names = (path.relative_to(folder) for path in files)
    finished = (name for name in names if not any(map(is_partial, name.parts)))
    return sorted(name.as_posix() for name in finished)


def as_written(folder: Path, record: dict[str, Any], names: Iterable[str]) -> bool:
    """Tell whether the named files are there, and match the record's digests."""
    for name in names:
        path = folder / name
        if not path.is_file() or record["files"].get(name) != digest(path):
            return False
    return True


def foreign_files(folder: Path, record: dict[str, Any]) -> list[str]:
    """List the files that were added or edited after the record was written."""
    others = (name for name in files_in(folder) if name != RECORD)
    return [
        name
        for name in others
        if (folder / name).is_symlink() or not as_written(folder, record, [name])
    ]
