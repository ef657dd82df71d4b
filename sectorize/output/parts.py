"""Files that a result can do without, written so that one's failure costs no other."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from sectorize.results.storage.disk import move, scratch_folder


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
    """Write each part whole or not at all, and return a sentence for each failure."""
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
    with scratch_folder(folder) as scratch:
        part.write(scratch)
        (folder / part.subfolder).mkdir(exist_ok=True)
        for file in sorted(scratch.iterdir()):
            move(file, folder / part.subfolder / file.name)
