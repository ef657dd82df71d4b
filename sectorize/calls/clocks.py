"""Parse clock times and their zones."""

import datetime
import re
from collections.abc import Mapping
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sectorize.model.arrays import Floats

HOUR = 3_600
"""The seconds in an hour."""

DAY = 86_400
"""The seconds in a day."""

# Not strptime, since some logs count on past midnight, as in 25:10, and its %Z knows
# no abbreviation but the computer's own.
_CLOCK = (
    r"^(?P<hour>[0-3]?\d|4[0-7])(?:[:h](?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d|60)(?:[.,:]\d+)?)?)?(?P<suffix>(?:[^\d.,:].*)?)$"
)
_SUFFIX = re.compile(
    r"""\s* (?: (?P<half>[ap]) \.? \s? m \.? | (?: h | hrs | uhr ) \b )?
    \s* (?: \(? (?P<zone>[a-z]{1,4}) \)? )?
    \s* (?: (?P<sign>[-+]) (?P<hours>\d\d?) (?: :? (?P<minutes>\d\d) )?
            (?: \s* (?: \( [a-z ]+ \) | \[ [\w/]+ \] | [a-z]{3,4} ) )? )?""",
    re.VERBOSE,
)

# Hours ahead of UTC. An abbreviation that two countries share does no harm: a study's
# zone overrides it, and without one only differences count. The last few name a place's
# time in summer and winter alike, so they give no offset.
_ZONES = {
    "hst": -10, "akst": -9, "hdt": -9, "pst": -8, "akdt": -8, "mst": -7, "pdt": -7,
    "cst": -6, "mdt": -6, "est": -5, "cdt": -5, "ast": -4, "edt": -4, "nst": -3.5,
    "adt": -3, "brt": -3, "art": -3, "ndt": -2.5, "z": 0, "ut": 0, "utc": 0, "gmt": 0,
    "wet": 0, "bst": 1, "ist": 1, "west": 1, "cet": 1, "mez": 1, "wat": 1, "cest": 2,
    "mesz": 2, "eet": 2, "sast": 2, "cat": 2, "eest": 3, "msk": 3, "eat": 3, "awst": 8,
    "hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "acst": 9.5, "aest": 10, "acdt": 10.5,
    "aedt": 11, "nzst": 12, "nzdt": 13,
    "": np.nan, "et": np.nan, "ct": np.nan, "mt": np.nan, "pt": np.nan,
}  # fmt: skip

# What each hour that may be written, from 0 to 47, means before AM, PM or neither.
_HOURS = {
    "a": [*range(12), 0] + [np.nan] * 35,
    "p": [*range(12, 24)] * 2 + [np.nan] * 24,
    "": [*range(48)],
}


def nearest_lag(seconds: Floats) -> Floats:
    """Reduce the time between two clocks to within half a day either way."""
    return (seconds + DAY / 2) % DAY - DAY / 2


def parse_clocks(texts: pd.Series, zone: ZoneInfo | None) -> tuple[Floats, Floats]:
    """Parse times such as 14:05, 2:05:30 PM, 14h05, 14:05 EDT or 14:05+01:00.

    Returns:
        The seconds since midnight, which are NaN where a text cannot be read whole,
        and the seconds that the clock is ahead of UTC, or NaN where it does not say.
    """
    parts = pc.extract_regex(pa.array(texts), _CLOCK)
    hour, minute, second = (
        pc.utf8_lpad(pc.struct_field(parts, name), 1, "0").cast("int32").fill_null(0)
        for name in ("hour", "minute", "second")
    )
    suffixes = pc.struct_field(parts, "suffix").fill_null("?")
    codes, distinct = pd.arrays.ArrowStringArray(suffixes).factorize()
    zones = _ZONES | (_abbreviations(zone) if zone else {})
    meanings = (_parse_suffix(suffix, zones) for suffix in [*distinct, ""])
    hours, offsets = zip(*meanings, strict=True)
    seconds = np.array(hours)[codes, hour] * HOUR + np.array(minute) * 60 + second
    return seconds.astype(np.float32), np.array(offsets, np.float32)[codes] * HOUR


def _abbreviations(zone: ZoneInfo) -> dict[str, float]:
    """Return the hours that a zone's names for winter and summer time stand for."""
    moments = (datetime.datetime(2025, month, 1) for month in (1, 7))
    return {
        str(zone.tzname(moment)).lower(): offset.total_seconds() / HOUR
        for moment in moments
        if (offset := zone.utcoffset(moment)) is not None
    }


def _parse_suffix(text: str, zones: Mapping[str, float]) -> tuple[list[float], float]:
    """Return the meaning of each hour before this text, and its zone's offset."""
    found = _SUFFIX.fullmatch(text.lower())
    if not found or (found["zone"] or "") not in zones:
        return [np.nan] * 48, np.nan
    half, zone, sign, hours, minutes = found.groups("")
    offset = zones[zone]
    if sign:
        offset = int(sign + hours) + int(sign + (minutes or "0")) / 60
    return _HOURS[half], offset
