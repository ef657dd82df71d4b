"""Road classes, and which speed a road is driven at."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sectorize.model.errors import InputError, suggestion

SPEEDS_KMH = {
    "motorway": 100.0,
    "motorway_link": 55.0,
    "trunk": 80.0,
    "trunk_link": 45.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 35.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 35.0,
    "residential": 30.0,
    "road": 30.0,
    "busway": 40.0,
    "living_street": 15.0,
    "service": 15.0,
    "pedestrian": 0.0,
    "track": 0.0,
    "path": 0.0,
    "ferry": 15.0,
    "off_road": 15.0,
}
"""Assumed speeds, under OpenStreetMap's names for the classes.

A speed of 0 leaves a class out. `off_road` is from a place to its nearest street.
"""

NO_STOPPING = frozenset({"motorway", "motorway_link", "ferry"})
"""The classes that give no access to the land beside them."""


class Speed(NamedTuple):
    """The speed of a road in one direction.

    Attributes:
        kmh: The speed, which is 0 if the road is not used.
        from_file: Whether it is the file's own figure, and not that of a class.
    """

    kmh: float
    from_file: bool = False


def choose_speed(
    road_class: str, limit_kmh: float | None, given: Mapping[str, float]
) -> Speed:
    """Return the study's speed for a class, else the road's limit, else the default.

    A limit does not open a class that is left out by default.

    Args:
        road_class: The road's class, which may be one that has no speed.
        limit_kmh: The road's own speed limit, if it has one.
        given: The study's `travel.road_speeds_kmh`.
    """
    if road_class in given:
        return Speed(given[road_class])
    assumed = SPEEDS_KMH.get(road_class, 0.0)
    if assumed and limit_kmh:
        return Speed(limit_kmh, from_file=True)
    return Speed(assumed)


def check_speeds(given: Mapping[str, float], own_classes: Collection[str] = ()) -> None:
    """Refuse a speed in `travel.road_speeds_kmh` that could not be used.

    Args:
        given: The study's speeds by class.
        own_classes: The classes that a layer has under names of its own.

    Raises:
        InputError: If a class is unknown, or the speed off the road is 0.
    """
    known = [*SPEEDS_KMH, *own_classes]
    for name, speed in given.items():
        if name not in known:
            hint = suggestion(name, known) or f" The classes are {', '.join(known)}."
            raise InputError(
                f"travel.road_speeds_kmh: '{name}' is not a road class.{hint}"
            )
        if name == "off_road" and speed == 0:
            raise InputError(
                "travel.road_speeds_kmh: with off_road = 0, no place beside a street "
                "could be reached. Give a speed above 0."
            )
