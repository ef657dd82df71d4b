"""What OpenStreetMap's tags mean for an emergency vehicle."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sectorize.travel.roads.classes import NO_STOPPING, SPEEDS_KMH, choose_speed
from sectorize.travel.roads.limits import NO_FIXED_LIMIT, limit_kmh, zone_kmh
from sectorize.travel.roads.vehicle import Tags, Vehicle, top_speed_kmh

# Access keys, from the most specific to the most general. The first that is set holds.
_MOTOR_KEYS = ("motor_vehicle", "vehicle", "access")
_CAR_KEYS = ("motorcar", *_MOTOR_KEYS)
_ALLOWED = frozenset(
    {"yes", "designated", "permissive", "official", "destination", "delivery"}
)

# Barriers that a vehicle drives through, or that are opened for it. Any other kind
# stops it, as OpenStreetMap assumes of a barrier with no access tag.
_PASSABLE_BARRIERS = frozenset({
    "arch", "border_control", "bump_gate", "cattle_grid", "checkpoint", "coupure",
    "entrance", "gate", "hampshire_gate", "height_restrictor", "kerb", "lift_gate",
    "no", "sally_port", "sliding_beam", "sliding_gate", "swing_gate", "toll_booth",
})  # fmt: skip

# These are not for vehicles, but are driven where they are marked as a fire path.
_FIRE_PATH_CLASSES = ("pedestrian", "track", "path", "footway", "cycleway")
_PASSENGER_FERRIES = ("footway", "path", "cycleway", "pedestrian")

# Whether each value of `oneway` lets a road be driven forward, and backward.
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # It changes by the hour, so neither is sure.
}

# Where a road has no `maxspeed`, these may name the zone that it is in.
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")

_CLOCK = re.compile(r"([0-9]+):([0-5]?[0-9])(?::([0-5][0-9]))?")
_MINUTES = re.compile(r"([0-9]+(?:\.[0-9]+)?) *(?:min|mins|minutes)?")
_ISO_DURATION = re.compile(r"PT(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+\.?[0-9]*)S)?")


class Way(NamedTuple):
    """How a way may be driven.

    Attributes:
        forward_kmh: The speed in the order of its nodes, or 0 if that is barred.
        backward_kmh: The speed against that order, or 0.
        stoppable: Whether a vehicle can stop on it to reach a place beside it.
        from_file: Whether a speed limit or a ferry's duration sets its speed.
        is_ferry: Whether it is a ferry's route.
        duration_minutes: The time of a whole crossing, which replaces the speeds,
            or 0 if there is none.
        unread: The tags whose values were not understood, each as `key=value`.
    """

    forward_kmh: float
    backward_kmh: float
    stoppable: bool
    from_file: bool
    is_ferry: bool
    duration_minutes: float
    unread: tuple[str, ...]


def read_way(tags: Tags, given_speeds: Mapping[str, float]) -> Way | None:
    """Return how a way may be driven, or None if it may not."""
    road_class = _road_class(tags, given_speeds)
    if road_class is None or _is_closed(tags, road_class):
        return None
    unread: list[str] = []
    allowed = _directions(tags, unread)
    (forward, forward_is_limit), (backward, backward_is_limit) = (
        choose_speed(road_class, _limit(tags, direction, unread), given_speeds)
        for direction in ("forward", "backward")
    )
    top_kmh = top_speed_kmh(tags, given_speeds)
    if not (forward and top_kmh and any(allowed)):
        return None

    minutes = 0.0
    if road_class == "ferry" and "ferry" not in given_speeds and "duration" in tags:
        minutes = _duration_minutes(tags["duration"])
        if not minutes:
            unread.append(f"duration={tags['duration']}")
    return Way(
        forward_kmh=min(forward, top_kmh) * allowed[0],
        backward_kmh=min(backward, top_kmh) * allowed[1],
        stoppable=_is_stoppable(tags, road_class),
        from_file=forward_is_limit or backward_is_limit or minutes > 0,
        is_ferry=road_class == "ferry",
        duration_minutes=minutes,
        unread=tuple(dict.fromkeys(unread)),
    )


def is_barrier(tags: Tags) -> bool:
    """Return whether a node with these tags stops an emergency vehicle."""
    kind = tags.get("barrier")
    if kind is None or _admits_emergency(tags):
        return False
    if tags.get("emergency") == "no" or tags.get("locked") == "yes":
        return True
    access = _first(tags, _CAR_KEYS)
    if access in _ALLOWED:
        return False
    if access == "no":
        return not _admits_buses(tags)
    if tags.get("kerb") == "raised":
        return True
    return kind not in _PASSABLE_BARRIERS and tags.get("bollard") != "rising"


def is_too_tight(tags: Tags, vehicle: Vehicle) -> bool:
    """Return whether a node's limits of size keep a vehicle from passing it."""
    # A car park's entrance is often a node of the street, and its limits are its own.
    is_on_the_road = "barrier" in tags or "amenity" not in tags
    is_opened = "barrier" in tags and _admits_emergency(tags)
    # On a node, `width` may be that of a crossing or a post.
    limits = {**tags, "width": ""}
    return is_on_the_road and not is_opened and not vehicle.fits(limits)


def _duration_minutes(text: str) -> float:
    """Read `mm`, `hh:mm`, `hh:mm:ss` or ISO 8601's `PT1H30M`, or else return 0."""
    text = text.strip()
    if plain := _MINUTES.fullmatch(text):
        return float(plain[1])
    parts = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    hours, minutes, seconds = map(float, parts.groups("0") if parts else "000")
    return 60 * hours + minutes + seconds / 60


def _road_class(tags: Tags, given_speeds: Mapping[str, float]) -> str | None:
    if tags.get("route") == "ferry":
        return "ferry"
    highway = tags.get("highway")
    is_fire_path = highway in _FIRE_PATH_CLASSES and _admits_emergency(tags)
    if is_fire_path and highway not in given_speeds:
        return "service"
    return highway if highway in SPEEDS_KMH else None


def _is_closed(tags: Tags, road_class: str) -> bool:
    if tags.get("area") == "yes" or tags.get("emergency") == "no":
        return True
    if _admits_emergency(tags):
        return False
    if road_class == "ferry":
        access = _first(tags, _CAR_KEYS)
        if access is None:
            # A boat whose tags speak of passengers and not of vehicles takes none.
            return "foot" in tags or tags.get("ferry") in _PASSENGER_FERRIES
        return access == "no"
    if road_class == "busway" or _admits_buses(tags):
        return False
    return _first(tags, _MOTOR_KEYS) == "no" and tags.get("motorcar") not in _ALLOWED


def _admits_emergency(tags: Tags) -> bool:
    if tags.get("emergency") == "no":
        return False
    return (
        tags.get("emergency") in _ALLOWED
        or _first(tags, _MOTOR_KEYS) == "emergency"
        or tags.get("service") == "emergency_access"
    )


def _admits_buses(tags: Tags) -> bool:
    """Where a bus can go, so can a fire engine."""
    return _first(tags, ("bus", "psv")) in _ALLOWED


def _is_stoppable(tags: Tags, road_class: str) -> bool:
    in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    is_expressway = tags.get("motorroad") == "yes"
    return not (road_class in NO_STOPPING or in_tunnel or is_expressway)


def _directions(tags: Tags, unread: list[str]) -> tuple[bool, bool]:
    """Return if a road goes forward and backward, adding any odd tag to `unread`."""
    key = "oneway:emergency" if "oneway:emergency" in tags else "oneway"
    oneway = tags.get(key, "").strip().lower()
    if oneway in _ONEWAY:
        return _ONEWAY[oneway]
    if oneway:
        unread.append(f"{key}={tags[key]}")
    is_roundabout = tags.get("junction") in ("roundabout", "circular")
    implied = is_roundabout or tags.get("highway") == "motorway"
    return True, not implied


def _limit(tags: Tags, direction: str, unread: list[str]) -> float | None:
    """Return the limit in km/h in one direction, adding any odd tag to `unread`."""
    for key in (f"maxspeed:{direction}", "maxspeed"):
        if key in tags:
            kmh = limit_kmh(tags[key])
            if kmh is None and tags[key].strip().lower() not in NO_FIXED_LIMIT:
                unread.append(f"{key}={tags[key]}")
            return kmh
    zones = (zone_kmh(tags[key]) for key in _ZONE_KEYS if key in tags)
    return next(filter(None, zones), None)


def _first(tags: Tags, keys: tuple[str, ...]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)
