"""A study's keys, from its file, the files that it extends, and overrides."""

import copy
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from sectorize.model.errors import InputError
from sectorize.siting.deploy.settings import SITE_KINDS
from sectorize.study.keys.column_names import names_used, unknown_columns
from sectorize.study.keys.faults import explained
from sectorize.study.keys.schema import PATH_KEYS, StudySettings
from sectorize.study.keys.text import check_nesting, parse_toml, read_toml

UNSET = "unset"
"""As a value, takes back a key that an extended file gave, since TOML has no null."""

Place = tuple[str, ...]
"""The parts of a dotted key, such as ("search", "seed")."""

# Far more than any real chain of `extends`, and well within Python's recursion limit.
_MAX_DEPTH = 50


@dataclass
class Keys:
    """A study's keys before they are checked, and where each came from.

    Attributes:
        tables: The values, nested as in the file. Paths are absolute.
        origins: For each table and each key of a table, what error messages call the
            file or the overrides that last set it.
        folders: For each key of a table, the folder that its paths start from.
        name: What error messages call the study.
        folder: The folder of the study file, if there is one.
        files: The study file and those that it extends.
        column_names: The names by which any key has referred to a column.
    """

    tables: dict[str, Any] = field(default_factory=dict)
    origins: dict[Place, str] = field(default_factory=dict)
    folders: dict[Place, Path] = field(default_factory=dict)
    name: str = "The study"
    folder: Path | None = None
    files: tuple[Path, ...] = ()
    column_names: set[str] = field(default_factory=set)

    @classmethod
    def read(
        cls, path: Path, seen: tuple[Path, ...] = (), base: Path | None = None
    ) -> "Keys":
        """Read a study file on top of the files that it extends.

        Args:
            path: The file, or a folder that holds a `study.toml`.
            seen: The files that extend this one, the outermost first.
            base: A file that takes the place of this one's `extends`.

        Raises:
            InputError: If a file cannot be read, or `extends` does not end.
        """
        path = study_path(path)
        _check_chain(path, seen)
        tables = read_toml(path)
        extended = tables.pop("extends", None)
        if base:
            extended = str(base)

        if extended is None:
            keys = cls()
        elif isinstance(extended, str):
            keys = cls.read(resolved_path(extended, path.parent), (*seen, path))
        else:
            raise InputError(
                f'{path.name}: extends must name one file, as in extends = "base.toml".'
            )
        keys.name = path.name
        keys.folder = path.parent
        keys.files = (*keys.files, path)
        keys._merge(tables, path.name, path.parent)
        return keys

    def overridden(
        self,
        overrides: Mapping[str, Any],
        origin: str = "--set",
        folder: Path | None = None,
    ) -> "Keys":
        """Return a copy with other values.

        Args:
            overrides: Values by dotted key, or whole tables by their name.
            origin: What error messages call the overrides.
            folder: Where paths among them start from. By default, the working folder.
        """
        keys = copy.deepcopy(self)
        folder = folder or Path.cwd()
        for dotted, value in overrides.items():
            place = dotted_place(dotted, origin)
            check_nesting(value, origin, len(place))
            if len(place) == 1:
                keys._merge({place[0]: value}, origin, folder)
            else:
                keys._put(place, value, origin, folder)
        return keys

    def checked(self) -> tuple[StudySettings, list[str]]:
        """Validate the keys, going on without those that are faulty.

        Returns:
            The settings of the sound keys, with which the data can still be checked,
            and a message for each faulty one.
        """
        tables = copy.deepcopy(self.tables)
        tables.pop("sweep", None)
        problems: list[str] = []
        # Each round removes the keys at fault, and no key is required, so this ends.
        while True:
            try:
                settings = StudySettings.model_validate(tables)
            except ValidationError as faults:
                for fault in faults.errors():
                    place = tuple(map(str, fault["loc"][:2]))
                    problems.append(f"{self._origin(place)}: {explained(fault)}")
                    holder = tables if len(place) == 1 else tables.get(place[0], {})
                    holder.pop(place[-1], None)
            else:
                break
        for key, message in unknown_columns(settings, self.column_names):
            problems.append(f"{self._origin((key, 'columns'))}: {message}")
        return settings, list(dict.fromkeys(problems))

    def settings(self) -> StudySettings:
        """Return the validated settings, or raise `InputError` with every fault."""
        settings, problems = self.checked()
        if problems:
            raise InputError(*problems)
        return settings

    def _merge(self, tables: Mapping[str, Any], origin: str, folder: Path) -> None:
        """Set each key of each table, and leave the tables' other keys as they are."""
        for name, table in tables.items():
            if not isinstance(table, Mapping):
                self._put((name,), table, origin, folder)
                continue
            self._table_at((name,))  # Even an empty table must have a known name.
            for key, value in table.items():
                self._put((name, key), value, origin, folder)

    def _put(self, place: Place, value: Any, origin: str, folder: Path) -> None:
        table = self._table_at(place[:-1])
        key = place[-1]
        if len(place) > 1 and isinstance(value, str) and value == UNSET:
            table.pop(key, None)
        elif _is_path(place, value):
            table[key] = resolved_path(str(value), folder)
        elif _is_list_of_paths(place, value):
            table[key] = [resolved_path(str(each), folder) for each in value]
        else:
            table[key] = _as_in_toml(value)
        self.column_names.update(names_used(place, value))
        self.origins[place[:1]] = origin
        self.origins[place[:2]] = origin
        self.folders[place[:2]] = folder

    def _table_at(self, place: Place) -> dict[str, Any]:
        """Return the table at `place`, making it if there is none."""
        table = self.tables
        for name in place:
            if not isinstance(table.get(name), dict):
                table[name] = {}
            table = table[name]
        return table

    def _origin(self, place: Place) -> str:
        return self.origins.get(place) or self.origins.get(place[:1], self.name)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Parse each `table.key=value`, where the value is TOML or else a bare string.

    Raises:
        InputError: If one has no key or no equals sign.
    """
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"--set {assignment}: write table.key=value, as in --set search.seed=2."
            )
        overrides[key.strip()] = _parsed_value(text.strip())
    return overrides


def dotted_place(key: str, origin: str) -> Place:
    """Split a key at its dots, except those inside double quotation marks.

    Raises:
        InputError: If it has no part. The message starts with `origin`.
    """
    parts = re.findall(r'"([^"]*)"|([^."]+)', key)
    if not parts:
        raise InputError(
            f"{origin}: '{key}' is not a key. Write table.key, as in search.seed."
        )
    return tuple(quoted or bare for quoted, bare in parts)


def study_path(path: Path) -> Path:
    """Return the absolute path of a study file, given the file or its folder."""
    file = path / "study.toml" if path.is_dir() else path
    return Path(os.path.abspath(file))  # noqa: PTH100 (keeps links)


def with_absolute_paths(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of `overrides` that means the same in any working folder."""

    check_nesting(overrides, "overrides")

    def anchored(place: Place, value: Any) -> Any:
        if len(place) == 1 and isinstance(value, Mapping):
            return {key: anchored((*place, key), each) for key, each in value.items()}
        if _is_path(place, value) and value != UNSET:
            return str(resolved_path(str(value), Path.cwd()))
        if _is_list_of_paths(place, value):
            return [anchored(place, each) for each in value]
        return copy.deepcopy(value)

    return {
        key: anchored(dotted_place(key, "overrides"), value)
        for key, value in overrides.items()
    }


def resolved_path(text: str, folder: Path) -> Path:
    """Return the path that a study means by `text`, starting from `folder`."""
    # Unlike pathlib's, this `expanduser` never raises, and `normpath` keeps links.
    expanded = os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111
    return Path(os.path.normpath(folder / expanded))


def relative(path: Path, folder: Path | None) -> str:
    """Write a path as seen from `folder`, or the working one, with forward slashes."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return path.as_posix()


def _check_chain(path: Path, seen: tuple[Path, ...]) -> None:
    if path.resolve() in (earlier.resolve() for earlier in seen):
        cycle = " -> ".join(file.name for file in (*seen, path))
        raise InputError(
            f"{seen[-1].name}: extends goes round in a cycle: {cycle}. "
            "Remove one of them."
        )
    if len(seen) > _MAX_DEPTH:
        raise InputError(
            f"{path.name}: extends goes more than {_MAX_DEPTH} files deep. "
            "Merge some of them."
        )


def _is_path(place: Place, value: Any) -> bool:
    if place == ("deploy", "sites"):
        return isinstance(value, str | Path) and value not in SITE_KINDS
    return len(place) == 2 and place[1] in PATH_KEYS and isinstance(value, str | Path)


def _is_list_of_paths(place: Place, value: Any) -> bool:
    is_list = place == ("calls", "file") and isinstance(value, list | tuple)
    return is_list and all(isinstance(each, str | Path) for each in value)


def _parsed_value(text: str) -> Any:
    try:
        return parse_toml(f"value = {text}", "--set")["value"]
    except tomllib.TOMLDecodeError:
        is_number = re.fullmatch(r"\.[0-9]+", text)  # TOML wants 0.5, and not .5.
        return float(text) if is_number else text


def _as_in_toml(value: Any) -> Any:
    """Convert numpy's values and tuples, which the strict schema would refuse."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _as_in_toml(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_as_in_toml(entry) for entry in value]
    return value
