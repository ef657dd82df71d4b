"""Folders that appear whole or not at all, and never at the cost of someone's file."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sectorize.model.errors import InputError, warn
from sectorize.results.storage.disk import (
    explaining_failures,
    flush,
    move,
    scratch_folder,
    try_making,
)
from sectorize.results.storage.manifest import (
    RECORD,
    files_in,
    foreign_files,
    is_partial,
    read_record,
)


def unused(stem: str) -> Path:
    """Return the first path of `stem`, `stem-2` and so on that does not exist."""
    path = Path(stem)
    number = 1
    while os.path.lexists(path):
        number += 1
        path = Path(f"{stem}-{number}")
    return path


def check_destination(folder: Path, force: bool) -> None:
    """Make sure that a result can go in a folder. Call it before the work, too.

    Args:
        folder: A folder that is new, is empty, or holds an earlier result.
        force: Whether an earlier result may be replaced.

    Raises:
        InputError: If something else is there, or the folder cannot be written.
    """
    with explaining_failures(folder):
        _refuse_occupied(folder, force)
        target = folder.resolve()
        try_making(target / RECORD if _stays_in_place(target) else target)


def refuse_replacing(folder: Path, inputs: Collection[Path]) -> None:
    """Raise an InputError if replacing the result in a folder would lose an input.

    Args:
        folder: Where a new result is to go.
        inputs: The files that it is made from. A plan may be given by its folder.
    """
    earlier = read_record(folder) or {"files": {}}
    replaced = {(folder / name).resolve() for name in earlier["files"]}
    for path in inputs:
        meant = (path, path / "assignment.csv")
        if any(file.resolve() in replaced for file in meant):
            raise InputError(
                f"{path} is an input, and part of the result that this would replace. "
                "Write to another folder."
            )


@contextmanager
def new_folder(folder: Path, force: bool) -> Iterator[Path]:
    """Yield an empty folder, whose files become those of `folder` if all goes well.

    Call `seal` in the block. Files that people added to an earlier result, or edited
    in it, are kept.

    Args:
        folder: Where the result goes.
        force: Whether an earlier result there may be replaced.

    Raises:
        InputError: As `check_destination` does, or if writing fails.
    """
    check_destination(folder, force)
    target = folder.resolve()
    if _stays_in_place(target):
        with refreshed(target) as fresh:
            yield fresh
            _refuse_occupied(folder, force)
        return
    with explaining_failures(target), scratch_folder(target.parent) as fresh:
        yield fresh
        _flush(fresh)
        # Another process may take the folder at any time. Renaming onto it then fails.
        is_new = not target.exists()
        _refuse_occupied(folder, force)
        if is_new:
            move(fresh, target)
        else:
            _copy_foreign_files(target, fresh)
            _swap(fresh, target)


@contextmanager
def refreshed(folder: Path, untouched: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files then replace ours in `folder` one by one.

    Args:
        folder: A result folder, which itself stays where it is.
        untouched: The names of our files that stay although they are not written
            again. Any other such file is removed.

    Raises:
        InputError: If writing fails.
    """
    with explaining_failures(folder), scratch_folder(folder) as fresh:
        yield fresh
        _flush(fresh)
        earlier = read_record(folder) or {"files": {}}
        theirs = set(foreign_files(folder, earlier))
        written = files_in(fresh)
        for name in theirs.intersection(written):
            move(folder / name, _name_for_edited(folder / name))
        # run.json goes last, since it vouches for the others.
        for name in sorted(written, key=lambda name: name == RECORD):
            (folder / name).parent.mkdir(exist_ok=True, parents=True)
            move(fresh / name, folder / name)
        ours = set(earlier["files"]).intersection(files_in(folder)) - theirs
        for name in ours.difference(written, untouched):
            (folder / name).unlink()
            with suppress(OSError):
                (folder / name).parent.rmdir()


def _refuse_occupied(folder: Path, force: bool) -> None:
    if not folder.exists():
        return
    if folder.is_dir() and all(is_partial(entry.name) for entry in folder.iterdir()):
        return
    if read_record(folder) is None:
        raise InputError(
            f"{folder} exists and is not a result folder, so it is left alone. "
            "Give a new or empty folder."
        )
    if not force:
        raise InputError(
            f"{folder} already holds a result. "
            "Give another folder, or --force to replace it."
        )


def _swap(fresh: Path, target: Path) -> None:
    # The earlier result waits in plain sight, so that it is not lost even if it cannot
    # be put back.
    earlier = target.with_name(f"earlier-{secrets.token_hex(4)}")
    try:
        move(target, earlier)
        move(fresh, target)
    except BaseException:
        if earlier.exists():
            _put_back(earlier, target)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _put_back(earlier: Path, target: Path) -> None:
    try:
        move(earlier, target)
    except OSError:
        warn(f"What was in {target} is now in {earlier}.")


def _copy_foreign_files(earlier: Path, fresh: Path) -> None:
    """Carry over what people added to an earlier result, or edited in it."""
    record = read_record(earlier)
    if record is None:
        return
    for name in foreign_files(earlier, record):
        copy = fresh / name
        if copy.exists():
            copy = _name_for_edited(copy)
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            # A link takes no room, and the optional files may have filled the disk.
            os.link(earlier / name, copy, follow_symlinks=False)
        except (OSError, NotImplementedError):
            shutil.copy2(earlier / name, copy, follow_symlinks=False)


def _stays_in_place(target: Path) -> bool:
    """Tell whether a folder must be filled where it is, and not swapped.

    A mount cannot be renamed. Nor, on Windows, can a folder that holds the working
    folder, and elsewhere a shell would be left in one that is gone.
    """
    return Path.cwd().resolve().is_relative_to(target) or os.path.ismount(target)


def _flush(folder: Path) -> None:
    for name in files_in(folder):
        flush(folder / name)


def _name_for_edited(path: Path) -> Path:
    """Find a free name for someone's version of one of our files, and announce it."""
    spare = path.with_stem(f"{path.stem}-edited")
    number = 1
    while spare.exists():
        number += 1
        spare = path.with_stem(f"{path.stem}-edited{number}")
    warn(f"{path.name} had been edited, and is kept as {spare.name}.")
    return spare
