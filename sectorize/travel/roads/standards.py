"""Which standard of standards.toml a layer of street centre lines follows."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sectorize.io.tables.headers import plain
from sectorize.travel.roads.classes import CLASS_BY_NAME


class Standard(NamedTuple):
    """One table of standards.toml, which explains the fields."""

    name: str
    headers: list[str]
    own_headers: list[str]
    ground_level: int
    classes: Mapping[str, str]


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_STANDARDS = [Standard(**table) for table in _TABLES.values()]


def find_standard(headers: Iterable[str], classes: Iterable[str]) -> Standard | None:
    """Return the standard that a layer's headers and road classes show, if any.

    Common headers count only if the layer has no class of another scheme: beside
    "Freeway" or "Tertiary", "Primary" does not mean what NENA means by it.
    """
    present = set(map(plain, headers))
    known_classes = set(map(plain, classes)) & set(CLASS_BY_NAME)
    for standard in _STANDARDS:
        has_headers = len(present.intersection(standard.headers)) > 1
        has_classes = known_classes <= set(standard.classes)
        if present.intersection(standard.own_headers) or (has_headers and has_classes):
            return standard
    return None
