"""A scenario at one moment. It is all ids, so it outlasts a change to the inputs."""

from dataclasses import dataclass, field, replace
from typing import Any, Self


@dataclass(frozen=True)
class Change:
    """How one station differs from the stations' file.

    Attributes:
        closed: Whether it is closed.
        name: The name of a station that the file lacks.
        place: The `lon` and `lat`, or `x` and `y`, of a new or a moved station.
        numbers: Its new values, by their column in the file, such as `units`.
    """

    closed: bool = False
    name: str | None = None
    place: dict[str, Any] | None = None
    numbers: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ScenarioState:
    """A plan, a fleet and some pins.

    Attributes:
        plan: The id of each region's station, by the region's id. A region stays
            with a station that is closed, so that opening it again restores it.
        pinned_regions: The ids of the regions that must keep their station.
        pinned_stations: The ids of the stations whose districts must stay as they are.
        changes: By a station's id, which it keeps when it is moved.
    """

    plan: dict[str, str] = field(default_factory=dict)
    pinned_regions: list[str] = field(default_factory=list)
    pinned_stations: list[str] = field(default_factory=list)
    changes: dict[str, Change] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The state that `to_dict` described."""
        changes = {key: Change(**each) for key, each in stored["changes"].items()}
        return replace(cls(**stored), changes=changes)

    def to_dict(self) -> dict[str, Any]:
        """The state as plain data, ready for JSON."""
        changes = {key: vars(change) for key, change in self.changes.items()}
        return vars(self) | {"changes": changes}

    def with_change(self, station: str, **parts: Any) -> Self:
        """A copy in which these parts of one station's `Change` are replaced."""
        change = replace(self.changes.get(station, Change()), **parts)
        changes = self.changes | {station: change}
        real = {key: each for key, each in changes.items() if each != Change()}
        return replace(self, changes=real)
