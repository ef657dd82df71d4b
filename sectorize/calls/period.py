"""The study's period: the dates, weekdays and hours that `[calls]` keeps.

Times are local clock times, in seconds since the start of 1970.
"""

import datetime

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.coverage import covered_hours, hours_of_days
from sectorize.calls.settings import CallsTable
from sectorize.calls.time_columns import Received
from sectorize.model.arrays import Counts, Floats, Mask
from sectorize.model.errors import listed, warn
from sectorize.model.hours import HOURS_A_DAY

# 1970 began on a Thursday, so a day's number modulo 7 is its position here.
_WEEKDAYS = ["thu", "fri", "sat", "sun", "mon", "tue", "wed"]


def in_period(seconds: Floats, settings: CallsTable) -> Mask:
    """Return which times fall within the study's dates, weekdays and hours."""
    first_day = np.datetime64(settings.start or datetime.date.min).astype(np.int64)
    last_day = np.datetime64(settings.end or datetime.date.max).astype(np.int64)
    days = seconds // DAY
    inside: Mask = (days >= first_day) & (days <= last_day)
    if settings.weekdays:
        weekdays = [_WEEKDAYS.index(day) for day in settings.weekdays]
        inside &= np.isin(days % 7, weekdays)
    if settings.hours:
        # The hours may pass midnight, and equal ends mean the whole day.
        begin, end = settings.hours
        length = (end - begin) % 24 or 24
        hour = seconds % DAY // HOUR
        inside &= (hour - begin) % 24 < length
    return inside


def hours_observed(received: Received, settings: CallsTable, file: str) -> Counts:
    """List the period's hours that the log covers, with a notice of any that it lacks.

    Args:
        received: The time of each call.
        settings: The keys that define the period.
        file: The log's name.
    """
    of_calls = (received.seconds // HOUR).astype(np.int64)
    days = of_calls // HOURS_A_DAY
    hours = hours_of_days(np.arange(days.min(), days.max() + 1))
    hours = hours[in_period(hours * float(HOUR), settings)]
    if settings.complete:
        return hours
    is_covered = np.isin(hours, covered_hours(of_calls, received.has_clock))
    if not is_covered.all():
        ends = np.flatnonzero(np.diff(is_covered, prepend=True, append=True))
        dates = hours.astype("datetime64[h]").astype("datetime64[D]")
        gaps = (f"{dates[a]} to {dates[b - 1]}" for a, b in ends.reshape(-1, 2))
        warn(
            f"{file} has next to no calls from {listed(gaps, 3)}, so its rate is of "
            f"the other {is_covered.sum():,} of {len(hours):,} hours. If it was truly "
            "so quiet, set calls.complete = true."
        )
    return hours[is_covered]
