"""The functions that a user hands to `solve`."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.errors import InputError, listed
from sectorize.model.objectives import Measure
from sectorize.model.territory import Territory

Seeder = Callable[[Territory, np.random.Generator], ArrayLike]
"""Returns one plan, or rows of them. They may break the rules: each is repaired."""

_ARRAYS = (
    "travel_minutes",
    "demand",
    "capacity",
    "units",
    "lead_minutes",
    "current",
    "locked",
    "homes",
    "links",
    "today",
)
"""Those of a territory, which a user's function could change in place."""


@dataclass(frozen=True)
class CustomFunctions:
    """A user's functions by name, as `solve` describes them.

    Raises:
        InputError: One of the four does not map names to functions.
    """

    objectives: Mapping[str, Measure] = field(default_factory=dict)
    constraints: Mapping[str, Measure] = field(default_factory=dict)
    seeders: Mapping[str, Seeder] = field(default_factory=dict)
    scorers: Mapping[str, Measure] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for kind in fields(self):
            if not _maps_names_to_functions(getattr(self, kind.name)):
                raise InputError(
                    f"{kind.name} must map names to functions, "
                    f'as in {kind.name}={{"mine": my_function}}.'
                )

    @property
    def steer_the_search(self) -> bool:
        """Whether any of them can change which plans are found."""
        return bool(self.objectives or self.constraints or self.seeders)

    @contextmanager
    def watched(self, territory: Territory) -> Iterator[None]:
        """Raise an InputError after the block, if they have changed the territory.

        Read-only arrays would say so sooner, but each kernel would be compiled again.
        """
        if not (self.steer_the_search or self.scorers):
            yield
            return
        before = _checksums(territory)
        yield
        after = _checksums(territory)
        if changed := [name for name in before if before[name] != after[name]]:
            raise InputError(
                f"One of your functions changed the territory's {listed(changed)}, so "
                "the plans and the study are spoilt. Have it work on a copy, and load "
                "the study again."
            )


def _checksums(territory: Territory) -> dict[str, int]:
    values = {name: getattr(territory, name) for name in _ARRAYS}
    return {
        name: zlib.crc32(np.ascontiguousarray(value).data)
        for name, value in values.items()
        if value is not None
    }


def _maps_names_to_functions(given: object) -> bool:
    if not isinstance(given, Mapping):
        return False
    return all(isinstance(name, str) and callable(given[name]) for name in given)
