"""Files that a result can do without, written so that one's failure costs no other."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from sectorize.io.tables.files import digest
from sectorize.results.storage.disk import flush, move, scratch_folder
from sectorize.results.storage.manifest import RECORD, read_record, write_record


class Part(NamedTuple):
    """A few files that belong together.

    Attributes:
        title: What a message calls them, such as "The map of P008".
        write: Writes them into the empty folder that it is given.
        subfolder: Where they go in the result folder.
    """

    title: str
    write: Callable[[Path], object]
    subfolder: str = ""


def write_parts(parts: Iterable[Part], folder: Path) -> list[str]:
    """Add each part whole or not at all, and return a sentence for each failure.

    Args:
        parts: The parts, the most important first.
        folder: A sealed folder. It is a complete result before and after each part, so
            a disk that fills up costs only the parts that do not fit.
    """
    failures = []
    for part in parts:
        try:
            _write_whole(part, folder)
        # The libraries that draw and export raise errors of many kinds.
        except Exception as fault:
            cause = getattr(fault, "strerror", None) or repr(fault)
            failures.append(f"{part.title} could not be written: {cause}.")
    return failures


def _write_whole(part: Part, folder: Path) -> None:
    record = read_record(folder)
    assert record is not None
    with scratch_folder(folder) as scratch:
        part.write(scratch)
        names = {file: Path(part.subfolder, file.name) for file in scratch.iterdir()}
        digests = {name.as_posix(): digest(file) for file, name in names.items()}
        write_record(scratch, record, record["files"] | digests)
        names[scratch / RECORD] = Path(RECORD)
        # Some disks say that they are full only when a file is flushed.
        for file in names:
            flush(file)
        (folder / part.subfolder).mkdir(exist_ok=True)
        for file, name in names.items():
            move(file, folder / name)
