"""A study file's TOML, as editors on any system save it."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sectorize.io.tables.files import check_file
from sectorize.io.tables.text import decode, find_encoding
from sectorize.model.errors import InputError
from sectorize.study.keys.schema import PATH_KEYS

# A file larger than this is data that was given in place of the study file.
_MAX_BYTES = 16 * 2**20

# No key of a study is half as deep, and copying one far deeper overflows the stack.
_MAX_LEVELS = 20

# tomllib takes time and memory by the square of the number of parts in a dotted key.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){100}""")

_PATH_KEY = "|".join((*PATH_KEYS, "extends", "sites"))
_WINDOWS_PATH = re.compile(
    rf'\b(?:{_PATH_KEY})\s*=\s*(?:"[^"\n]*"|\[(?:\s*"[^"\n]*"\s*,?)+)'
)
_CURLY_QUOTES = re.compile("[\u201c\u201d\u2018\u2019]")
_DOS_END_OF_FILE = "\x1a"


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a study file, whatever its encoding, line ends and slashes.

    Raises:
        InputError: If the file is missing, too large or not TOML.
    """
    check_file(path)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(
            f"{path.name} is too large to be a study file. "
            "Give the TOML file that names your data."
        )
    data = path.read_bytes()
    remedy = "Save it as UTF-8"
    text = decode(data, find_encoding(data, path.name, remedy), path.name, remedy)
    text = _WINDOWS_PATH.sub(_with_forward_slashes, text)
    text = re.sub(r"\r\n?", "\n", text).rstrip(_DOS_END_OF_FILE)
    try:
        return parse_toml(text, path.name)
    except tomllib.TOMLDecodeError as fault:
        message = f"{path.name} is not valid TOML: {fault}. Correct that line."
        if _CURLY_QUOTES.search(text):
            message += ' Use plain quotation marks: "...".'
        raise InputError(message) from None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """Parse TOML, which error messages call `origin`.

    Raises:
        InputError: It is nested too deeply, or a number is too long.
        tomllib.TOMLDecodeError: It is not TOML.
    """
    if _ENDLESS_KEY.search(text):
        raise _too_deep(origin)
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(origin) from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError(f"{origin} has an overlong number. Shorten it.") from None
    check_nesting(tables, origin)
    return tables


def check_nesting(value: object, origin: str, level: int = 0) -> None:
    """Raise an InputError if tables or lists nest too deeply in a value at `level`."""
    if level > _MAX_LEVELS:
        raise _too_deep(origin)
    if isinstance(value, Mapping | list | tuple):
        for entry in value.values() if isinstance(value, Mapping) else value:
            check_nesting(entry, origin, level + 1)


def quoted(text: str) -> str:
    """Write text as a TOML string."""
    return json.dumps(text, ensure_ascii=False)


def _too_deep(origin: str) -> InputError:
    return InputError(
        f"{origin} nests tables or lists more than {_MAX_LEVELS} deep, which no key "
        "takes. Remove the extra brackets or dots."
    )


def _with_forward_slashes(found: re.Match[str]) -> str:
    r"""Mend a path such as "data\new.csv", in which TOML would see a line break."""
    return re.sub(r"\\\\|\\", "/", found[0])
