"""What a format's reader is asked for, and choosing among the tables of one file."""

import codecs
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path, PurePosixPath

from sectorize.io.tables.headers import KnownHeaders
from sectorize.io.tables.source import SOURCE_TABLES, Source, advice
from sectorize.io.tables.text import decode, find_encoding
from sectorize.model.errors import InputError, listed, warn


class GeometryKind(IntEnum):
    """What a layer's geometries are. The value is their dimension."""

    POINT = 0
    LINE = 1
    POLYGON = 2


@dataclass(frozen=True)
class Request:
    """A file to read, and what the study wants from it.

    Attributes:
        path: Where the file is.
        name: What messages call it.
        key: The table of the study file that names it, such as "regions".
        source: That table's keys.
        known: The headers that the wanted table is likely to have.
        kind: The geometry that it must have, which picks it from among other layers.
    """

    path: Path
    name: str
    key: str
    source: Source
    known: KnownHeaders
    kind: GeometryKind | None = None

    @property
    def suffix(self) -> str:
        """The file's suffix, in lower case."""
        return self.path.suffix.lower()

    @property
    def encoding_advice(self) -> str:
        """What to do if the file's text is misread."""
        return advice(self.key, "encoding", "Save it as UTF-8")

    @property
    def _sheet_key(self) -> str:
        return "regions.shapes_sheet" if self.key == "shapes" else f"{self.key}.sheet"

    def choose(self, names: list[str], noun: str) -> str:
        """Return the one of `names` that `sheet` asks for, or else the only one.

        Args:
            names: The file's sheets, layers or members.
            noun: What the error calls one of them.

        Raises:
            InputError: There is none, or more than one.
        """
        wanted = self.source.sheet
        matches = [name for name in names if wanted is None or is_named(name, wanted)]
        if wanted in matches:
            return wanted
        if len(matches) == 1:
            return matches[0]
        if not names:
            raise InputError(
                f"{self.name} holds no {noun} that can be read. "
                "Give a CSV, workbook, Parquet or GIS file."
            )
        if matches:
            cause = f"holds more than one {noun}"
        else:
            cause = f"has no {noun} '{wanted}'"
        remedy = self.advice("to one of", "Save as a file of its own one of")
        raise InputError(f"{self.name} {cause}. {remedy}: {listed(names, 12)}.")

    def refuse_other_sheet(self, *names: str) -> None:
        """Refuse a `sheet` that is not the name of a file with only one table.

        Args:
            *names: What the table is called, besides the file's name.

        Raises:
            InputError: The study expects a table that this file does not have.
        """
        wanted = self.source.sheet
        names = (self.path.name, *names)
        if wanted is not None and not any(is_named(name, wanted) for name in names):
            raise InputError(
                f"{self.name} holds a single table, and no sheet or layer '{wanted}'. "
                f"Remove {self._sheet_key}, or give the file that has it."
            )

    def pass_over_sheet(self) -> None:
        """Say that `sheet` is not used, in a format that has no sheets or layers.

        It is no error, since a study that extends one of a workbook inherits the key
        even when it names a plain table instead.
        """
        wanted = self.source.sheet
        if wanted is not None and not is_named(self.path.name, wanted):
            warn(f"{self.name} has no sheets, so {self._sheet_key} is not used.")

    def report_choice(self, name: str, noun: str) -> None:
        """Give a notice that we chose `name` from among several tables."""
        otherwise = "Save another as a file of its own to use it"
        remedy = self.advice("for another", otherwise)
        warn(f"{self.name}: reading the {noun} '{name}'. {remedy}.")

    def advice(self, purpose: str, otherwise: str) -> str:
        """Write "Set regions.sheet" and its purpose, or else `otherwise`."""
        has_key = self.key in (*SOURCE_TABLES, "shapes")
        return f"Set {self._sheet_key} {purpose}" if has_key else otherwise

    def for_sheet(self, sheet: str | None) -> "Request":
        """Return the same request with another value of `sheet`."""
        return replace(self, source=self.source.model_copy(update={"sheet": sheet}))

    def encoding_of(self, data: bytes) -> str:
        """Return the encoding that the study gives, or else the one that is found."""
        if self.source.encoding:
            return codecs.lookup(self.source.encoding).name
        return find_encoding(data, self.name, self.encoding_advice)

    def text(self) -> str:
        """Return the whole file as text.

        Raises:
            InputError: It has a damaged character.
        """
        data = self.path.read_bytes()
        return decode(data, self.encoding_of(data), self.name, self.encoding_advice)


def is_named(name: str, wanted: str) -> bool:
    """Return whether `wanted` is `name`, but for case, folders and a suffix."""
    path = PurePosixPath(name.casefold())
    return wanted.strip().casefold() in (name.strip().casefold(), path.name, path.stem)
