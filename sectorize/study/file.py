"""Reading a study file: `extends`, overrides, paths, and messages for keys that are wrong."""

import copy
import os
import re
import tomllib
import typing
from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from sectorize.model.errors import InputError, listed, suggestion
from sectorize.study.schema import StudySettings
from sectorize.study.tables.formats import check_file
from sectorize.study.tables.text import find_encoding

PATH_KEYS = ("file", "shapes", "adjacency", "forbidden_file", "roads", "unit_locations")

_MOST_BYTES = 1 << 24
_WINDOWS_PATH = re.compile(rf'\b((?:{"|".join(PATH_KEYS)}|extends)\s*=\s*")([^"\n]*\\[^"\n]*)"')


@dataclass
class Keys:
    """A study's keys before they are checked, and the file that gave each."""

    tables: dict[str, Any] = field(default_factory=dict)
    origins: dict[tuple[str, ...], str] = field(default_factory=dict)
    folders: dict[tuple[str, ...], Path] = field(default_factory=dict)
    name: str = "The study"

    @classmethod
    def read(cls, path: Path, seen: tuple[Path, ...] = (), base: Path | None = None) -> "Keys":
        """`base` takes the place of the file's own `extends`."""
        path = Path(os.path.abspath(path / "study.toml" if path.is_dir() else path))  # noqa: PTH100 (keeps links)
        if path.resolve() in (earlier.resolve() for earlier in seen):
            circle = " -> ".join(file.name for file in (*seen, path))
            raise InputError(f"{seen[-1].name}: extends goes round in a cycle: {circle}. Remove one of them.")
        own = _parse(path)
        parent = own.pop("extends", None)
        parent = str(base) if base else parent
        if not isinstance(parent, str | None) or len(seen) > 50:
            raise InputError(f'{path.name}: extends must name one file, as in extends = "base.toml", at most 50 deep.')
        keys = cls() if parent is None else cls.read(resolved_path(parent, path.parent), (*seen, path))
        keys.name = path.name
        keys.merge(own, path.name, path.parent)
        return keys

    def merge(self, tables: Mapping[str, Any], origin: str, folder: Path) -> None:
        for name, table in tables.items():
            if isinstance(table, Mapping):
                if not isinstance(self.tables.get(name), dict):
                    self.tables[name] = {}
                for key, value in table.items():
                    self._put((name, key), value, origin, folder)
            else:
                self._put((name,), table, origin, folder)

    def overridden(self, overrides: Mapping[str, Any], origin: str = "--set", folder: Path | None = None) -> "Keys":
        """With values by dotted key. Paths among them are relative to `folder`, or else the working folder."""
        keys = copy.deepcopy(self)
        for dotted, value in overrides.items():
            place = _dotted(dotted, origin)
            if len(place) == 1:
                keys.merge({place[0]: value}, origin, folder or Path.cwd())
            else:
                keys._put(place, value, origin, folder or Path.cwd())
        return keys

    def checked(self) -> tuple[StudySettings, list[str]]:
        """(The settings without their faulty keys, a message for each), so that the data can be checked too."""
        tables, problems = copy.deepcopy(self.tables), list[str]()
        tables.pop("sweep", None)
        while True:
            try:
                return StudySettings.model_validate(tables), list(dict.fromkeys(problems))
            except ValidationError as faults:
                for fault in faults.errors():
                    place = tuple(map(str, fault["loc"][:2]))
                    problems.append(f"{self._origin(place)}: {_explained(fault)}")
                    holder = tables if len(place) == 1 else tables.get(place[0], {})
                    holder.pop(place[-1], None)

    def settings(self) -> StudySettings:
        settings, problems = self.checked()
        if problems:
            raise InputError(*problems)
        return settings

    def _put(self, place: tuple[str, ...], value: Any, origin: str, folder: Path) -> None:
        holder: MutableMapping[str, Any] = self.tables
        for name in place[:-1]:
            if not isinstance(holder.get(name), dict):
                holder[name] = {}
            holder = holder[name]
        is_path = len(place) == 2 and place[1] in PATH_KEYS and isinstance(value, str | Path)
        holder[place[-1]] = resolved_path(str(value), folder) if is_path else value
        self.origins[place[:1]] = self.origins[place[:2]] = origin
        self.folders[place[:2]] = folder

    def _origin(self, place: tuple[str, ...]) -> str:
        return self.origins.get(place) or self.origins.get(place[:1], self.name)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """From `table.key=value`, where the value is TOML, or else a bare string."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {assignment}: write table.key=value, as in --set search.seed=2.")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = float(text) if re.fullmatch(r"\.[0-9]+", text) else text
    return overrides


def _dotted(key: str, origin: str) -> tuple[str, ...]:
    place = tuple(quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key))
    if not place:
        raise InputError(f"{origin}: '{key}' is not a key. Write table.key, as in search.seed.")
    return place


def _parse(path: Path) -> dict[str, Any]:
    check_file(path)
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is too large to be a study file. Give the TOML file that names your data.")
    data = path.read_bytes()
    text = data.decode(find_encoding(data, path.name, "Save it as UTF-8"), "replace")
    # In TOML, "data\new.csv" would hold a line break.
    text = _WINDOWS_PATH.sub(lambda found: found[1] + re.sub(r"\\\\|\\", "/", found[2]) + '"', text)
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text).rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError) as fault:
        hint = ' Use plain quotation marks: "...".' if re.search("[\u201c\u201d\u2018\u2019]", text) else ""
        raise InputError(f"{path.name} is not valid TOML: {fault}. Correct that line.{hint}") from None


def resolved_path(text: str, folder: Path) -> Path:
    return Path(os.path.normpath(folder / os.path.expanduser(text.replace("\\", "/"))))  # noqa: PTH111 (never raises)


def _explained(fault: Mapping[str, Any]) -> str:
    place = [str(part) for part in fault["loc"] if "[" not in str(part) and part not in ("str", "float", "bool")]
    key = ".".join(place)
    if fault["type"] == "extra_forbidden":
        known = _known_keys(place[:-1])
        homes = [table for table in StudySettings.model_fields if place[-1] in _known_keys([table])]
        hint = f" It belongs in [{homes[0]}]." if len(homes) == 1 else suggestion(place[-1], known)
        return f"unknown key '{key}'.{hint or f' The keys there are {listed(known, 20)}.'}"
    if fault["type"] == "model_type":
        return f"{key} must be a table of keys, not {fault['input']!r}."
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}."
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    return f"{key} = {fault['input']!r}: {fault['msg'].replace('Input should', 'it must')}."


def _known_keys(place: list[str]) -> list[str]:
    model: Any = StudySettings
    for name in place:
        if name in model.model_fields:
            annotation = model.model_fields[name].annotation
            model = next(iter(typing.get_args(annotation)), annotation)
        if not (isinstance(model, type) and issubclass(model, BaseModel)):
            return []
    return [*model.model_fields, *(("extends", "sweep") if not place else ())]
