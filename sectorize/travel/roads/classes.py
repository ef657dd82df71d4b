"""Road classes, and which speed a road is driven at."""

from collections.abc import Collection, Mapping

from sectorize.model.errors import InputError, suggestion
from sectorize.travel.roads.vehicle import SURFACE_KMH

# OpenStreetMap's name for each class, its assumed km/h, and the names that layers of
# centre lines give it, in plain form. Those like s1100 are the US Census's.
_CLASSES = {
    "motorway": (100, "freeway interstate expressway limitedaccess s1100"),
    "motorway_link": (55, "ramp onramp offramp sliproad s1630"),
    "trunk": (80, ""),
    "trunk_link": (45, ""),
    "primary": (60, "arterial majorarterial principalarterial aroad s1200"),
    "primary_link": (40, ""),
    "secondary": (50, "minorarterial broad"),
    "secondary_link": (35, ""),
    "tertiary": (40, "collector majorcollector minorcollector"),
    "tertiary_link": (30, ""),
    "unclassified": (35, "minorroad"),
    "residential": (30, "local localroad localstreet street s1400"),
    "road": (30, ""),
    "busway": (40, ""),
    "living_street": (15, ""),
    "service": (15, "alley lane driveway private privateroad parkinglot servicedrive "
                    "s1640 s1730 s1740 s1780"),
    "pedestrian": (0, ""),
    "track": (0, "vehiculartrail trackgrade1 trackgrade2 trackgrade3 trackgrade4 "
                 "trackgrade5 s1500"),
    "path": (0, "footway footpath walkway sidewalk trail steps stairway cycleway "
                "bikepath bridleway bridlepath walkwaypedestriantrail bikepathortrail "
                "proposed planned construction paper railway railroad s1710 s1720 "
                "s1820 s1830"),
    "ferry": (15, ""),
}  # fmt: skip

SPEEDS_KMH = {name: float(kmh) for name, (kmh, _) in _CLASSES.items()}
"""Assumed speeds. 0 leaves a class out. `off_road` is from a place to its street."""
SPEEDS_KMH["off_road"] = 15.0

CLASS_BY_NAME = {
    name: ours
    for ours, (_, others) in _CLASSES.items()
    for name in (ours.replace("_", ""), *others.split())
}
"""The class that each name in a layer stands for, by its plain form."""

NO_STOPPING = frozenset({"motorway", "motorway_link", "ferry"})
"""The classes that give no access to the land beside them."""


def choose_speed(
    road_class: str, limit_kmh: float | None, given: Mapping[str, float]
) -> tuple[float, bool]:
    """Return a road's km/h, and whether that is its own limit.

    The study's speed for the class comes first, then the limit, then the assumed speed.
    A limit does not open a class that is left out by default.
    """
    if road_class in given:
        return given[road_class], False
    assumed = SPEEDS_KMH.get(road_class, 0.0)
    return (limit_kmh, True) if assumed and limit_kmh else (assumed, False)


def check_speeds(given: Mapping[str, float], own_classes: Collection[str] = ()) -> None:
    """Refuse a `travel.road_speeds_kmh` for what is no known class or surface."""
    known = [*SPEEDS_KMH, *own_classes, *SURFACE_KMH]
    check_names("road_speeds_kmh", given, known, "a road class")
    if given.get("off_road") == 0:
        raise InputError(
            "travel.road_speeds_kmh: with off_road = 0, no place beside a street "
            "could be reached. Give a speed above 0."
        )


def check_names(
    key: str, names: Collection[str], known: Collection[str], noun: str
) -> None:
    """Refuse the first of a `[travel]` key's names that is not known."""
    for name in names:
        if name not in known:
            hint = suggestion(name, known) or f" Choose from {', '.join(known)}."
            raise InputError(f"travel.{key}: '{name}' is not {noun}.{hint}")
