"""The study's period: the dates, weekdays and hours that `[calls]` keeps.

Times are local clock times, in seconds since the start of 1970.
"""

import datetime

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.settings import CallsTable
from sectorize.model.arrays import Counts, Floats, Mask

# 1970 began on a Thursday, so a day's number modulo 7 is its position here.
_WEEKDAYS = ["thu", "fri", "sat", "sun", "mon", "tue", "wed"]


def in_dates(seconds: Floats, settings: CallsTable) -> Mask:
    """Return which times fall from `calls.start` to `calls.end`, both included."""
    first_day = np.datetime64(settings.start or datetime.date.min).astype(np.int64)
    last_day = np.datetime64(settings.end or datetime.date.max).astype(np.int64)
    days = seconds // DAY
    return (days >= first_day) & (days <= last_day)


def in_period(seconds: Floats, settings: CallsTable) -> Mask:
    """Return which times fall within the study's dates, weekdays and hours."""
    inside = in_dates(seconds, settings)
    if settings.weekdays:
        weekdays = [_WEEKDAYS.index(day) for day in settings.weekdays]
        inside &= np.isin(seconds // DAY % 7, weekdays)
    if settings.hours:
        # The hours may pass midnight, and equal ends mean the whole day.
        begin, end = settings.hours
        length = (end - begin) % 24 or 24
        hour = seconds % DAY // HOUR
        inside &= (hour - begin) % 24 < length
    return inside


def hours_observed(seconds: Floats, settings: CallsTable) -> Counts:
    """List the period's hours since 1970, on the days from the first call to the last.

    Args:
        seconds: The time of each call, or NaN where it has none.
        settings: The keys that define the period.
    """
    first_midnight = np.nanmin(seconds) // DAY * DAY
    last_midnight = np.nanmax(seconds) // DAY * DAY + DAY
    hour_starts = np.arange(first_midnight, last_midnight, HOUR)
    return (hour_starts[in_period(hour_starts, settings)] // HOUR).astype(np.int64)
