"""The one folder that a workbench writes in."""

from contextlib import closing
from itertools import count
from pathlib import Path

from sectorize.model.errors import InputError
from sectorize.results.storage.manifest import RECORD
from sectorize.study.keys.merging import relative
from sectorize.workbench.store import FILE, Store


def own_folder(source: Path, asked: Path | None) -> Path:
    """Return the folder for the work on a study file or a result folder, and make it.

    By default it is named after the source, so that the same command finds it again.

    Raises:
        InputError: The folder that was asked for holds something else, or is in a
            result.
    """
    source = source.resolve()
    if asked:
        folder = asked.resolve()
        if result := _result_around(folder):
            raise InputError(
                f"{asked} is in the result folder {result}, which the workbench must "
                "not change. Give another folder."
            )
        if not _can_take(folder, source):
            raise InputError(
                f"{asked} holds other files, or the work on another study. "
                "Give a new folder, or this study's own."
            )
        return folder

    here = Path.cwd().resolve()
    while result := _result_around(here):
        here = result.parent
    name = source.parent.name if source.name == "study.toml" else source.stem
    numbers = (f"-{number}" if number > 1 else "" for number in count(1))
    folders = (here / f"{name}-workbench{number}" for number in numbers)
    return next(folder for folder in folders if _can_take(folder, source))


def _result_around(folder: Path) -> Path | None:
    around = (folder, *folder.parents)
    return next((each for each in around if (each / RECORD).is_file()), None)


def _can_take(folder: Path, source: Path) -> bool:
    """Whether the folder is this source's, as an empty or a new one now becomes."""
    if folder.is_file():
        return False
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / FILE).exists():
        return False
    # Relative, so that the work can be moved together with its study.
    with closing(Store(folder)) as store:
        return (folder / store.claim(relative(source, folder))).resolve() == source
