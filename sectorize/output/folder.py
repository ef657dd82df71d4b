"""Folders that appear whole or not at all, and never at the cost of someone's file."""

import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sectorize.model.errors import InputError, warn
from sectorize.output.manifest import RECORD, files_in, foreign_files, read_record

PARTIAL = ".partial-"


def unused(stem: str) -> Path:
    names = (stem if number == 1 else f"{stem}-{number}" for number in itertools.count(1))
    return next(Path(name) for name in names if not os.path.lexists(name))


def check_destination(folder: Path, force: bool) -> None:
    """Call it before the work, too, so that none is wasted."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        if read_record(folder) is None:
            raise InputError(
                f"{folder} exists and is not a result folder, so it is left alone. Give a new or empty folder."
            )
        if not force:
            raise InputError(f"{folder} already holds a result. Give another folder, or --force to replace it.")
    parent = next(parent for parent in folder.resolve().parents if parent.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(
            f"{folder} cannot be made, since {parent} is not a folder that can be written to. Give another."
        )


@contextmanager
def staged(beside: Path) -> Iterator[Path]:
    """A hidden folder, gone afterwards. A failure to write becomes a message."""
    stage = beside.parent / f".{beside.name[:100]}{PARTIAL}{secrets.token_hex(4)}"
    try:
        stage.mkdir(parents=True)
        yield stage
    except OSError as fault:
        raise InputError(
            f"{beside} could not be written: {fault.strerror or fault}. Free some space, or give another folder."
        ) from fault
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def new_folder(folder: Path, force: bool) -> Iterator[Path]:
    """Write into what this yields, ending with `seal`. Files that people added to a replaced result are kept."""
    check_destination(folder, force)
    target = folder.resolve()
    with staged(target) as stage:
        (fresh := stage / "new").mkdir()
        yield fresh
        _flush(fresh)
        check_destination(folder, force)
        if (earlier := read_record(target)) is not None:
            for name in foreign_files(target, earlier):
                copy = _spared(fresh / name) if (fresh / name).exists() else fresh / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(target / name, copy, follow_symlinks=False)
        if target == Path.cwd() or os.path.ismount(target):
            _move_in(fresh, target, files_in(target))
            return
        if target.exists():
            target.rename(stage / "old")
        try:
            fresh.rename(target)
        except BaseException:
            with suppress(OSError):
                (stage / "old").rename(target)
            raise


@contextmanager
def refreshed(folder: Path, kept: list[str]) -> Iterator[Path]:
    """Write, into what this yields, all of a result folder but the files `kept`, ending with `seal`."""
    earlier = read_record(folder) or {"files": {}}
    with staged(folder / "files") as stage:
        yield stage
        _flush(stage)
        foreign = [name for name in foreign_files(folder, earlier) if PARTIAL not in name]
        for name in foreign:
            if (stage / name).exists():
                (folder / name).rename(_spared(folder / name))
        ours = [name for name in files_in(folder) if name in earlier["files"] and name not in foreign]
        _move_in(stage, folder, stale=[name for name in ours if name not in kept])


def _flush(folder: Path) -> None:
    """To the disk, so that a power cut cannot leave a folder whose files are empty."""
    for name in files_in(folder):
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())


def _move_in(source: Path, folder: Path, stale: list[str]) -> None:
    fresh = sorted(files_in(source), key=lambda name: name == RECORD)
    for name in fresh:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (source / name).replace(folder / name)
    for name in set(stale) - set(fresh):
        (folder / name).unlink()
        with suppress(OSError):
            (folder / name).parent.rmdir()


def _spared(path: Path) -> Path:
    marks = (f"-edited{number if number > 1 else ''}" for number in itertools.count(1))
    names = (path.with_stem(path.stem + mark) for mark in marks)
    spare = next(name for name in names if not name.exists())
    warn(f"{path.name} had been edited, and is kept as {spare.name}.")
    return spare
