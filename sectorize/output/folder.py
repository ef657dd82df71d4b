"""Folders that appear whole or not at all, and never at the cost of someone's file."""

import hashlib
import itertools
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sectorize.model.errors import InputError, warn

RECORD = "run.json"
PARTIAL = ".partial-"


def unused(stem: str) -> Path:
    names = (stem if number == 1 else f"{stem}-{number}" for number in itertools.count(1))
    return next(Path(name) for name in names if not os.path.lexists(name))


def read_record(folder: Path) -> dict[str, Any] | None:
    """None unless sectorize wrote the folder."""
    with suppress(OSError, ValueError):
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if isinstance(record, dict) and isinstance(record.get("format"), int) and isinstance(record.get("files"), dict):
            return record
    return None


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
        check_destination(folder, force)
        if (earlier := read_record(target)) is not None:
            for name in _foreign(target, earlier):
                (fresh / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(
                    target / name,
                    _spared(fresh / name) if (fresh / name).exists() else fresh / name,
                    follow_symlinks=False,
                )
        if target == Path.cwd() or os.path.ismount(target):
            _move_in(fresh, target, _files(target))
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
        foreign = [name for name in _foreign(folder, earlier) if PARTIAL not in name]
        for name in foreign:
            if (stage / name).exists():
                (folder / name).rename(_spared(folder / name))
        _move_in(
            stage,
            folder,
            [name for name in _files(folder) if name in earlier["files"] and name not in (*kept, *foreign)],
        )


def seal(folder: Path, record: dict[str, Any], kept: dict[str, str] | None = None) -> None:
    """Write run.json, listing the files that are ours, and flush them all to the disk."""
    files = (kept or {}) | {name: _digest(folder / name) for name in _files(folder)}
    (folder / RECORD).write_text(as_json(record | {"files": files}), encoding="utf-8")
    for name in _files(folder):
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())


def as_json(record: dict[str, Any], ascii_only: bool = False) -> str:
    """With null for what JSON cannot say: infinity, and not-a-number."""
    finite = json.loads(json.dumps(record), parse_constant=lambda _: None)
    return json.dumps(finite, indent=1, ensure_ascii=ascii_only) + "\n"


def is_whole(folder: Path) -> bool:
    record = read_record(folder)
    return record is not None and all((folder / name).is_file() for name in record["files"])


def _move_in(source: Path, folder: Path, stale: list[str]) -> None:
    fresh = sorted(_files(source), key=lambda name: name == RECORD)
    for name in fresh:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (source / name).replace(folder / name)
    for name in set(stale) - set(fresh):
        (folder / name).unlink()
        with suppress(OSError):
            (folder / name).parent.rmdir()


def _files(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_symlink() or path.is_file()
    )


def _foreign(folder: Path, record: dict[str, Any]) -> list[str]:
    """Files that were added or edited since."""
    ours = record["files"]
    return [
        name
        for name in _files(folder)
        if name != RECORD and (name not in ours or (folder / name).is_symlink() or ours[name] != _digest(folder / name))
    ]


def _spared(path: Path) -> Path:
    names = (
        path.with_name(f"{path.stem}-edited{number if number > 1 else ''}{path.suffix}")
        for number in itertools.count(1)
    )
    spare = next(name for name in names if not name.exists())
    warn(f"{path.name} had been edited, and is kept as {spare.name}.")
    return spare


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
