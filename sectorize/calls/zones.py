"""Put a log's times on the local clock, so that UTC is never taken for local time."""

import datetime
from collections.abc import Callable
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from sectorize.calls.clocks import DAY, HOUR, nearest_lag
from sectorize.calls.times import Received, Timestamps
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, warn

Locate = Callable[[], Floats | None]
"""Finds the study's longitude and latitude, if it has them. Few logs need it."""

_UNIX_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)

# Every zone changes its clocks on a quarter of an hour.
_STEP = HOUR // 4

# A time this little before its call is a slip, and not in the hour that comes twice.
_SLIP_SECONDS = 120

# Where the clocks show UTC for some of the year: west, south, east and north. The
# boxes stop short of other zones, so a place near a border must name its own.
_ZONES_ON_UTC = {
    (-11.0, 50.0, 1.3, 61.0): "Europe/London",
    (1.3, 51.1, 2.0, 53.0): "Europe/London",
    (-9.6, 36.9, -7.6, 41.8): "Europe/Lisbon",
    (-18.5, 27.5, -13.3, 33.2): "Atlantic/Canary",
    (-25.0, 63.0, -13.0, 67.0): "Atlantic/Reykjavik",
    (-17.6, 4.0, 0.1, 20.7): "Africa/Abidjan",
}

# Clocks are this many hours ahead of the sun's time, the likeliest first.
_HOURS_AHEAD_OF_THE_SUN = (0, 1, -1, 2)


def zone_needed(file: str, purpose: str) -> InputError:
    """Return the error for a log in UTC, where `purpose` needs the local time."""
    return InputError(
        f"{file} has times in UTC, and {purpose} needs local time. Set calls.timezone "
        'to the zone of the place, such as "America/Chicago", or to "UTC" if the times '
        "are local as they stand."
    )


def in_zone(
    received: Received, events: dict[str, Timestamps], zone: ZoneInfo
) -> tuple[Received, dict[str, Timestamps]]:
    """Put the calls on a zone's clock, and give every time its offset from UTC.

    A time that is written without an offset is local, unless its row shows otherwise.
    """
    written, unmarked = received.offsets, _offsets_of_unmarked(received, events, zone)
    offsets = np.where(np.isnan(written), unmarked, written)
    walls = {name: _wall_seconds(times, received) for name, times in events.items()}
    readings = {name: _readings(wall, zone) for name, wall in walls.items()}

    # A call in the hour that comes twice is in the second, unless its units would then
    # have gone before it came in.
    first, second = _readings(received.seconds, zone)
    is_in_first = np.zeros(len(first), dtype=bool)
    for name, wall in walls.items():
        own = events[name].offsets
        latest = wall - np.where(np.isnan(own), readings[name][1], own)
        is_in_first |= latest < received.seconds - second - _SLIP_SECONDS
    is_in_first &= first != second
    is_in_first = np.isin(received.seconds, received.seconds[is_in_first])
    offsets = np.where(np.isnan(offsets), np.where(is_in_first, first, second), offsets)
    instants = received.seconds - offsets

    located = {}
    for name, times in events.items():
        first, second = readings[name]
        local = np.where(walls[name] - first < instants - _SLIP_SECONDS, second, first)
        assumed = np.where(np.isnan(unmarked), local, unmarked)
        own = np.where(np.isnan(times.offsets), assumed, times.offsets)
        located[name] = times._replace(offsets=own)
    return _moved(received, offsets, _offsets_at(instants, zone)), located


def without_zone(
    received: Received, events: dict[str, Timestamps], locate: Locate, file: str
) -> Received:
    """Take a log's times as they are written, unless they are UTC and the place is not.

    Such a log keeps its durations and its rate, but its hours of the day are unknown.

    Raises:
        InputError: Only some of its times are in UTC.
    """
    columns = [received.offsets[received.has_clock]]
    # Calls that also have the next offset follow summer time, as those in London do.
    if (np.abs(columns[0]) > 0).all() or (np.abs(columns[0]) == HOUR).any():
        return received
    columns += [times.offsets[~np.isnan(times.clocks)] for times in events.values()]
    if not any((offsets == 0).any() for offsets in columns):
        return received
    place = locate()
    if place is not None and _keeps_utc(place, received.seconds):
        return received
    if not all((offsets == 0).all() for offsets in columns):
        raise zone_needed(file, "comparing them with its other times")
    warn(
        f"{file} has times in UTC, so nothing is given by hour of the day. For that, "
        'set calls.timezone to the zone of the place, such as "America/Chicago".'
    )
    guess = _offset_of_fewest_days(received.seconds, place)
    moved = _moved(received, received.offsets, np.full(len(received.seconds), guess))
    return moved._replace(is_local=~received.has_clock)


def _moved(received: Received, offsets: Floats, local: Floats) -> Received:
    """Move the calls from clocks with some offsets to others. A date alone stays."""
    shift = np.where(received.has_clock, local - offsets, 0)
    return received._replace(seconds=received.seconds + shift, offsets=offsets + shift)


def _offsets_of_unmarked(
    received: Received, events: dict[str, Timestamps], zone: ZoneInfo
) -> Floats:
    """Return each row's written offset if its other times share it, or else NaN.

    They do if that brings the units' times nearer to the call than local time does.
    """
    for times in events.values():
        lags = times.clocks - received.seconds
        is_unmarked = np.isnan(times.offsets)
        rows = (is_unmarked != np.isnan(received.offsets)) & ~np.isnan(lags)
        if not rows.any():
            continue
        marked = np.fmax(times.offsets, received.offsets)
        ahead = marked[rows] - _offsets_at(received.seconds[rows], zone)
        if_local = lags[rows] + np.where(is_unmarked[rows], ahead, -ahead)
        as_written, if_local = np.abs(nearest_lag(np.stack([lags[rows], if_local])))
        if np.median(as_written) < np.median(if_local):
            return marked
        break
    return np.full(len(received.seconds), np.nan)


def _wall_seconds(times: Timestamps, received: Received) -> Floats:
    """Return the times as written. A bare clock is on the day nearest to its call."""
    nearest = received.seconds + nearest_lag(times.clocks - received.seconds)
    return np.where(np.isnan(times.days), nearest, times.days + times.clocks)


def _offsets_at(instants: Floats, zone: ZoneInfo) -> Floats:
    return _offsets(instants, lambda moment: moment.astimezone(zone))


def _readings(wall: Floats, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """Return the offset of local times as they first come, and as they come again."""
    first = _offsets(wall, lambda moment: moment.replace(tzinfo=zone))
    second = _offsets(wall, lambda moment: moment.replace(tzinfo=zone, fold=1))
    # A time in the hour that is skipped is of a clock that was not yet put forward.
    return first, np.minimum(first, second)


def _offsets(
    seconds: Floats, zoned: Callable[[datetime.datetime], datetime.datetime]
) -> Floats:
    codes, steps = pd.factorize(seconds // _STEP * _STEP)
    moments = (_UNIX_EPOCH + datetime.timedelta(seconds=step) for step in steps)
    offsets = [zoned(moment).utcoffset() or datetime.timedelta() for moment in moments]
    return np.array([*(offset.total_seconds() for offset in offsets), np.nan])[codes]


def _keeps_utc(place: Floats, instants: Floats) -> bool:
    """Return whether the clocks of a place showed UTC at all of some times."""
    for (west, south, east, north), name in _ZONES_ON_UTC.items():
        if west <= place[0] <= east and south <= place[1] <= north:
            return not (_offsets_at(instants, ZoneInfo(name)) > 0).any()
    return False


def _offset_of_fewest_days(instants: Floats, place: Floats | None) -> int:
    """Guess where midnight is, since an export is cut there and the rate is by days."""
    hours = sorted(range(-11, 13), key=abs)
    if place is not None:
        hours = [round(place[0] / 15) + ahead for ahead in _HOURS_AHEAD_OF_THE_SUN]
    first, last = np.nanmin(instants), np.nanmax(instants)
    offsets = np.array(hours) * HOUR
    return int(offsets[np.argmin((last + offsets) // DAY - (first + offsets) // DAY)])
