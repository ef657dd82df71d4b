"""A study's input files, opened on demand, and a digest of each."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from sectorize.io.tables.files import digest
from sectorize.io.tables.formats.request import GeometryKind
from sectorize.io.tables.headers import Vocabulary
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.model.errors import InputError, noting, warn

_Value = TypeVar("_Value")


class Inputs:
    """Reads a study's tables, and records which files were read.

    Attributes:
        frames: Data frames that stand in for files, by the key of the study's table,
            such as "regions".
        digests: The digest of each file that has been read.
        columns: By the key of the study's table, then by the name of each table that
            was read for it, its headers and our names for its columns.
    """

    def __init__(self, frames: Mapping[str, pd.DataFrame] | None = None) -> None:
        self.frames = dict(frames or {})
        self.digests: dict[Path, str] = {}
        self.columns: dict[str, dict[str, set[str]]] = {}
        self._values: dict[str, Any] = {}
        self._notices: dict[str, list[str]] = {}

    def has(self, key: str, source: Source) -> bool:
        """Return whether the study has a file or a data frame for this table."""
        return key in self.frames or source.file is not None

    def table(
        self,
        key: str,
        source: Source,
        vocabulary: Vocabulary,
        *,
        known_only: bool = False,
    ) -> Table:
        """Read one of the study's own tables, from its data frame or else its file.

        The arguments are those of `read_table`.

        Raises:
            InputError: The study has neither, or it cannot be read.
        """
        if key in self.frames:
            frame = self.frames[key]
            table = read_table(frame, source, key, vocabulary, known_only=known_only)
            return self.recorded(table)
        if source.file is None:
            raise InputError(
                f"The study has no {key} file. "
                f'Add a table [{key}] with file = "{key}.csv".'
            )
        return self.other(source.file, key, vocabulary, source, known_only=known_only)

    def other(
        self,
        path: Path,
        key: str,
        vocabulary: Vocabulary,
        source: Source | None = None,
        *,
        known_only: bool = False,
        kind: GeometryKind | None = None,
    ) -> Table:
        """Read any file as `read_table` does, and record its digest.

        Raises:
            InputError: The file cannot be read.
        """
        source = source or Source()
        table = read_table(
            path, source, key, vocabulary, known_only=known_only, kind=kind
        )
        self.digest(path)
        return self.recorded(table)

    def recorded(self, table: Table) -> Table:
        """Add a table to `columns`, and return it."""
        names = {*table.headers, *table.vocabulary}
        self.columns.setdefault(table.key, {})[table.name] = names
        return table

    def shared(self, name: str, make: Callable[[], _Value]) -> _Value:
        """Make something once for a study and for the same without its `[what_if]`.

        It must not depend on that table. Each time that it is asked for, it gives its
        notices, or raises its `InputError`.
        """
        if name not in self._values:
            with noting() as self._notices[name]:
                try:
                    self._values[name] = make()
                except InputError as fault:
                    self._values[name] = fault
        for notice in self._notices[name]:
            warn(notice)
        value: _Value = self._values[name]
        if isinstance(value, InputError):
            raise value
        return value

    def forget(self, name: str) -> None:
        """Free what `shared` made. If it is asked for again, it is made again."""
        self._values.pop(name, None)

    def digest(self, path: Path) -> str:
        """Return a file's digest, and record the file as one of the study's inputs."""
        if path not in self.digests:
            self.digests[path] = digest(path)
        return self.digests[path]
