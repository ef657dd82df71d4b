"""The keys that say how to read a file, which several tables of a study share."""

import codecs
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from sectorize.model.settings import Settings

SOURCE_TABLES = ("regions", "stations", "current", "travel", "calls")
"""The tables of the study file that have these keys."""


def _as_text(value: object) -> object:
    is_whole_number = isinstance(value, int) and not isinstance(value, bool)
    return str(value) if is_whole_number else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Id = Annotated[str, BeforeValidator(_as_text)]
"""An id or a header. A whole number may be written without quotation marks."""

Ids = Annotated[list[Id], BeforeValidator(_as_list)]
"""A list of ids. A single one may be written without brackets."""

File = Annotated[Path, Field(strict=False)]
"""A path, which a study file writes as text."""

_Values = Annotated[list[bool | Id | float], BeforeValidator(_as_list)]


class Source(Settings):
    """A file, and how to read it. Whatever is not given is detected.

    Attributes:
        file: The table or layer.
        sheet: The sheet, layer or member of a zip, where there are several.
        columns: The file's header for each of our names that it does not use.
        where: For some columns, the values that a row must have to be kept.
        encoding: The encoding of its text, such as "cp1250".
        delimiter: The character between cells.
        decimal: The decimal mark.
        header_row: The number of the header's row, counted from 1.
    """

    file: File | None = None
    sheet: Id | None = None
    columns: dict[str, Id] = Field(default_factory=dict)
    where: dict[str, _Values] = Field(default_factory=dict)
    encoding: str | None = None
    delimiter: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = None
    header_row: int | None = Field(default=None, ge=1)

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            # Decoding something rules out codecs that are not for text, such as "hex".
            b"  ".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
        except LookupError:
            raise ValueError(
                f"'{encoding}' is not an encoding. Try utf-8, cp1252 or cp1250"
            ) from None
        return encoding


def advice(key: str, setting: str, otherwise: str) -> str:
    """Write the remedy for a file that was not understood.

    Args:
        key: The table of the study file that names the file.
        setting: What to set there, such as "encoding".
        otherwise: How to mend the file itself, where it has no such keys.
    """
    return f"Set {key}.{setting}" if key in SOURCE_TABLES else otherwise
