"""Which roads a large vehicle fits on, and how fast a rough surface lets it go."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from sectorize.model.errors import counted, warn
from sectorize.travel.settings import TravelTable

Tags = Mapping[str, str]
"""The value of each of a road's OpenStreetMap tags, by its key."""

SURFACE_KMH = {
    **dict.fromkeys(("compacted", "fine_gravel"), 50.0),
    **dict.fromkeys(("gravel", "unpaved", "pebblestone"), 40.0),
    **dict.fromkeys(("dirt", "earth", "ground", "grass"), 20.0),
    **dict.fromkeys(("sand", "mud"), 10.0),
}
"""The top speed on each surface that is not paved."""

# The top speed under each tag for the state of a road. At 0 it is impassable.
_STATE_KMH = {
    "smoothness": {
        "bad": 40.0,
        "very_bad": 20.0,
        "horrible": 10.0,
        "very_horrible": 0.0,
        "impassable": 0.0,
    },
    "tracktype": {"grade2": 40.0, "grade3": 30.0, "grade4": 20.0, "grade5": 10.0},
    "surface": {"impassable": 0.0},
    "impassable": {"yes": 0.0},
    "4wd_only": {"yes": 0.0},
}
_ROUGHNESS_KEYS = frozenset(_STATE_KMH)

_HEIGHT_KEYS = ("maxheight", "maxheight:physical")
_WIDTH_KEYS = ("maxwidth", "maxwidth:physical", "width")
SIZE_KEYS = frozenset({*_HEIGHT_KEYS, *_WIDTH_KEYS, "maxweight"})
"""The tags that limit a vehicle's size."""

_FOOT_M = 0.3048
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": _FOOT_M, "'": _FOOT_M}
_METRES |= dict.fromkeys(("in", '"', "''"), _FOOT_M / 12)
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lbs": 0.000453592}
_TONNES |= {"lb": _TONNES["lbs"], "ton": _TONNES["st"], "tons": _TONNES["st"]}

_AMOUNT = re.compile(r"""([0-9]+(?:[.,][0-9]+)?) *([a-z]*|''?|") *(?=[0-9]|$)""")
_THOUSANDS = re.compile(r",(?=[0-9]{3}\b)")

# A weight limit that local traffic may pass keeps lorries out, and is not structural.
_EXEMPTION = re.compile(r"(none|no) *@.*(destination|delivery|emergency)")


class Vehicle(NamedTuple):
    """The size of the vehicle that drives the roads. A 0 fits everywhere."""

    height_m: float
    width_m: float
    tonnes: float

    @classmethod
    def of(cls, keys: TravelTable) -> "Vehicle":
        """Return the vehicle that a study's `[travel]` keys describe."""
        return cls(keys.vehicle_height_m, keys.vehicle_width_m, keys.vehicle_tonnes)

    def fits(self, tags: Tags) -> bool:
        """Return whether it is within a road's limits of height, width and weight."""
        if SIZE_KEYS.isdisjoint(tags):
            return True
        is_exempt = (
            tags.get("maxweight:emergency") == "none"
            or tags.get("emergency") in ("yes", "designated")
            or _EXEMPTION.search(tags.get("maxweight:conditional", ""))
        )
        return (
            self.height_m <= _lowest(tags, _HEIGHT_KEYS, _METRES)
            and self.width_m <= _lowest(tags, _WIDTH_KEYS, _METRES)
            and bool(is_exempt or self.tonnes <= _lowest(tags, ("maxweight",), _TONNES))
        )

    def warn_of_limits(self, name: str, n_limits: int) -> None:
        """State the vehicle, if some of a file's limits keep it off a road."""
        if n_limits:
            warn(
                f"{name}: routes avoid {counted(n_limits, 'place')} too low, narrow or "
                f"weak for a vehicle {self.height_m:g} m high, {self.width_m:g} m wide "
                f"and of {self.tonnes:g} tonnes. Set travel.vehicle_height_m, "
                "vehicle_width_m and vehicle_tonnes for yours."
            )


def top_speed_kmh(tags: Tags, given_speeds: Mapping[str, float]) -> float:
    """Return the most that a road's surface allows, which is 0 if it is impassable."""
    top = math.inf
    for key in _ROUGHNESS_KEYS.intersection(tags):
        for value in tags[key].lower().split(";"):
            if key == "surface" and value in SURFACE_KMH:
                top = min(top, given_speeds.get(value, SURFACE_KMH[value]))
            else:
                top = min(top, _STATE_KMH[key].get(value, math.inf))
    return top


def _lowest(tags: Tags, keys: tuple[str, ...], units: Mapping[str, float]) -> float:
    """Return the lowest limit under some keys, or infinity if none gives a figure."""
    texts = (text for key in keys for text in tags.get(key, "").lower().split(";"))
    return min(_amount(text.strip(), units) or math.inf for text in texts)


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Read a measure such as `3.5`, `7500 kg` or `12'6"`, or else return 0."""
    text = _THOUSANDS.sub("", text)
    terms = _AMOUNT.findall(text)
    if _AMOUNT.sub("", text) or any(unit not in units for _, unit in terms):
        return 0.0
    return sum(float(number.replace(",", ".")) * units[unit] for number, unit in terms)
