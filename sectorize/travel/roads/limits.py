"""Speed limits as they are written: a number, perhaps with a unit, or a zone's code."""

import re

KMH_PER_MPH = 1.609344
"""The km/h in one mile an hour."""

KMH_PER_UNIT = {
    "km/h": 1.0,
    "kmh": 1.0,
    "kph": 1.0,
    "kmph": 1.0,
    "km/hr": 1.0,
    "mph": KMH_PER_MPH,
    "mi/h": KMH_PER_MPH,
    "knots": 1.852,
}
"""The km/h in one of each unit, by the unit's name in lower case."""

NO_FIXED_LIMIT = frozenset({"", "none", "signals", "variable", "de:motorway"})
"""Values that are well formed but give no figure."""

# Outside this range a figure is a slip, or a code for "unknown" such as 0 or 999.
_LEAST_KMH = 1
_MOST_KMH = 200

_WALKING_KMH = 7.0

_NUMBER = re.compile(r"([0-9]+(?:[.,][0-9]+)?) *([a-z/]*)")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:(?:zone:?)?([0-9]+)")
_MPH_COUNTRIES = ("gb", "uk", "us")

# For each kind of zone, the countries that have each limit in km/h.
_COUNTRIES_BY_LIMIT: dict[str, dict[float, str]] = {
    "urban": {
        30: "be-bru",
        50: "at be be-vlg be-wal bg ch cz de dk ee es fi fr gr hr hu it lt lu lv nl "
        "no pl pt ro rs se si sk tr ua",
        60: "by ru za",
    },
    "rural": {
        70: "be-bru be-vlg se",
        80: "ch dk fi fr nl no rs",
        90: "be-wal bg by cz ee es gr hr hu it lt lu lv pl pt ro ru si sk tr ua",
        100: "at de za",
    },
    "trunk": {90: "es", 100: "at ch nl pt ro", 110: "cz fr hu it"},
    "motorway": {
        110: "by no ru",
        70 * KMH_PER_MPH: "gb uk",
        120: "be ch es fi pt za",
        130: "at cz dk fr gr hr hu it lu nl ro rs si sk ua",
        140: "bg pl",
    },
    "living_street": {_WALKING_KMH: "at de", 20: "be by ch cz fr lv pl ru ua"},
    "bicycle_road": {30: "at de"},
    "nsl_restricted": {30 * KMH_PER_MPH: "gb uk"},
    "nsl_single": {60 * KMH_PER_MPH: "gb uk"},
    "nsl_dual": {70 * KMH_PER_MPH: "gb uk"},
}
_ZONES_KMH = {
    f"{country}:{zone}": float(kmh)
    for zone, by_limit in _COUNTRIES_BY_LIMIT.items()
    for kmh, countries in by_limit.items()
    for country in countries.split()
}


def is_bare_number(text: str) -> bool:
    """Return whether any limit in a text is a number above 0 with no unit."""
    numbers = (_NUMBER.fullmatch(part.strip()) for part in text.split(";"))
    return any(found and not found[2] and found[1].strip("0.,") for found in numbers)


def limit_kmh(text: str, unit: str = "km/h") -> float | None:
    """Read a speed limit, such as `50`, `30 mph`, `walk`, `DE:urban` or `DE:zone30`.

    Args:
        text: The limit. Of several that are parted by semicolons, the lowest counts.
        unit: The unit of a number that has none, as a key of `KMH_PER_UNIT`.

    Returns:
        The limit in km/h, or None if the text gives no plausible one.
    """
    limits = [_one_limit(part.strip(), unit) for part in text.lower().split(";")]
    plausible = [kmh for kmh in limits if kmh and _LEAST_KMH <= kmh <= _MOST_KMH]
    return min(plausible, default=None)


def zone_kmh(code: str) -> float | None:
    """Return the limit in a zone such as `FR:rural`, or None if it is not known."""
    code = code.strip().lower()
    numbered = _NUMBERED_ZONE.fullmatch(code)
    if not numbered:
        return _ZONES_KMH.get(code)
    country, number = numbered.groups()
    return limit_kmh(number, "mph" if country in _MPH_COUNTRIES else "km/h")


def _one_limit(text: str, unit: str) -> float | None:
    if text == "walk":
        return _WALKING_KMH
    number = _NUMBER.fullmatch(text)
    if not number:
        return zone_kmh(text)
    factor = KMH_PER_UNIT.get(number[2] or unit)
    if factor is None:
        return None
    return float(number[1].replace(",", ".")) * factor
