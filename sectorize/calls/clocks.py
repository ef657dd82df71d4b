"""Clock times and their zones. A text is read whole or not at all."""

import math
import re
from typing import NamedTuple

HOUR = 3_600
"""The seconds in an hour."""

DAY = 86_400
"""The seconds in a day."""

_CLOCK = re.compile(
    r"""
    (?P<hour>\d\d?) (?: [:h] (?P<minute>\d\d) (?: : (?P<second>\d\d) )? )?
    \s* (?: (?P<half>[ap]) \.? \s? m \.? | (?: h | hrs | uhr ) \b )?
    \s* (?: \(? (?P<zone>[a-z]{1,4}) \)? )?
    \s* (?: (?P<sign>[-+]) (?P<offset_hours>\d\d?) (?: :? (?P<offset_minutes>\d\d) )?
            (?: \s* (?: \( [a-z ]+ \) | \[ [\w/]+ \] | [a-z]{3,4} ) )? )?
    """,
    re.IGNORECASE | re.VERBOSE,
)

# Only the difference between two times of one call depends on these, so an
# abbreviation that two countries share does no harm where a log keeps to it.
_ZONES_BY_HOURS_AHEAD = {
    -10: "hst",
    -9: "akst hdt",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "cst mdt",
    -5: "est cdt",
    -4: "ast edt",
    -3.5: "nst",
    -3: "adt brt art",
    -2.5: "ndt",
    0: "z ut utc gmt wet",
    1: "bst ist west cet mez wat",
    2: "cest mesz eet sast cat",
    3: "eest msk eat",
    8: "awst hkt sgt",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
_ZONE_OFFSETS = {
    zone: hours * HOUR
    for hours, zones in _ZONES_BY_HOURS_AHEAD.items()
    for zone in zones.split()
}
# These name a place's time in summer and winter alike, so they give no offset.
_ZONES_WITHOUT_OFFSET = ("", "et", "ct", "mt", "pt")

# Some logs count on past midnight, as in 25:10, to keep a call on one date.
_HOURS_ON_A_CLOCK = 48


class Clock(NamedTuple):
    """What a clock time's text says.

    Attributes:
        seconds: The time since midnight, or NaN if the text cannot be read.
        offset_seconds: How far the clock is ahead of UTC, or NaN if it does not say.
    """

    seconds: float = math.nan
    offset_seconds: float = math.nan


def read_clock(text: str) -> Clock:
    """Read a time such as 14:05, 2:05:30 PM, 14h05, 14:05 EDT or 14:05+01:00."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return Clock()
    hour, minute, second, half, zone, sign, offset_hours, offset_minutes = (
        found.groups()
    )
    zone = (zone or "").lower()
    if zone not in _ZONE_OFFSETS and zone not in _ZONES_WITHOUT_OFFSET:
        return Clock()

    offset = _ZONE_OFFSETS.get(zone, math.nan)
    if sign:
        offset = int(offset_hours) * HOUR + int(offset_minutes or 0) * 60
        offset *= -1 if sign == "-" else 1
    seconds = _seconds(int(hour), int(minute or 0), int(second or 0), half)
    return Clock(seconds, offset)


def _seconds(hour: int, minute: int, second: int, half: str | None) -> float:
    if half:
        is_afternoon = half.lower() == "p"
        if hour > (23 if is_afternoon else 12):
            return math.nan
        hour = hour % 12 + 12 * is_afternoon
    if hour >= _HOURS_ON_A_CLOCK or minute >= 60 or second > 60:
        return math.nan
    return hour * HOUR + minute * 60 + second
