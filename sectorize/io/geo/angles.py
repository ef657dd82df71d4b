"""Longitudes and latitudes as people write them: with minutes, seconds and hemispheres.

These all read alike: 50°00'36"N, N 50 00 36, 50:00:36, 50d00m36s, 50-00-36N, 500036N,
50°0.6'N and 50.01° N. "O" is no hemisphere here, since it is east in German and west in
French, Spanish and Portuguese.
"""

import re
from typing import Literal, NamedTuple

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_HEMISPHERE = "north|south|east|west|[nsew]"
_ANGLE = re.compile(
    rf"""
    (?P<before>{_HEMISPHERE})?\ ?
    (?P<sign>[-+])?\ ?
    (?P<degrees>{_NUMBER})
    (?:
        (?:\ ?°\ ?|[-:\ ])(?P<minutes>{_NUMBER})
        (?:
            (?:\ ?'\ ?|[-:\ ])(?P<seconds>{_NUMBER})(?:\ ?["'])?
            |\ ?'
        )?
        |\ ?°
    )?
    \ ?(?P<after>{_HEMISPHERE})?
    """,
    re.VERBOSE,
)

# Without separators, only the hemisphere shows that the digits are not one number.
_PACKED = re.compile(r"^([0-9]{2,3})([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?)(?= ?[nsew]$)")

# An "s" stands for seconds only after an "m" for minutes. Otherwise it is south.
_LETTERED_SECONDS = re.compile(r"(m(?:in)? ?[0-9.,]+) ?s(?:ec)?(?!outh)")
_MARKS = {
    "°": re.compile("degrees|deg|[dº˚*]"),
    "'": re.compile("min|[m\u2032\u2019\u2018\u00b4`]"),
    '"': re.compile("''|[\u2033\u201d\u201c]"),
    "-": re.compile("[\u2212\u2013]"),
}

_MINUTES_IN_A_DEGREE = 60
_SECONDS_IN_A_MINUTE = 60

Axis = Literal["lon", "lat"]
"""Which of the two coordinates an angle is."""

_AXIS_OF_HEMISPHERE: dict[str, Axis] = {"n": "lat", "s": "lat", "e": "lon", "w": "lon"}


class Angle(NamedTuple):
    """One coordinate.

    Attributes:
        degrees: Decimal degrees, negative in the south and the west.
        axis: The axis that its hemisphere shows, or None if it names none.
    """

    degrees: float
    axis: Axis | None


def read_angle(text: str) -> Angle | None:
    """Read the whole of a text as one coordinate, or return None if it is not one."""
    parts = _ANGLE.fullmatch(_with_usual_marks(text))
    if parts is None or (parts["before"] and parts["after"]):
        return None
    size = _decimal_degrees(parts["degrees"], parts["minutes"], parts["seconds"])
    hemisphere = (parts["before"] or parts["after"] or "")[:1]
    has_minus = parts["sign"] == "-"
    if size is None or (has_minus and hemisphere in ("n", "e")):
        return None
    is_negative = has_minus or hemisphere in ("s", "w")
    return Angle(-size if is_negative else size, _AXIS_OF_HEMISPHERE.get(hemisphere))


def _with_usual_marks(text: str) -> str:
    text = " ".join(text.lower().split())
    text = _LETTERED_SECONDS.sub(r'\1"', text)
    for mark, spellings in _MARKS.items():
        text = spellings.sub(mark, text)
    return _PACKED.sub(r"\1 \2 \3", text)


def _decimal_degrees(*written: str | None) -> float | None:
    """Add up degrees, minutes and seconds, or return None if they make no angle."""
    values = [float(text.replace(",", ".")) for text in written if text]
    if not all(value.is_integer() for value in values[:-1]):
        return None
    degrees, minutes, seconds = [*values, 0, 0][:3]
    # Rounding turns 59.7 seconds into 60.
    if minutes >= _MINUTES_IN_A_DEGREE or seconds > _SECONDS_IN_A_MINUTE:
        return None
    return degrees + (minutes + seconds / _SECONDS_IN_A_MINUTE) / _MINUTES_IN_A_DEGREE
