"""Hours of the day and of the week, which starts on Monday."""

from sectorize.model.arrays import Counts, Positions

HOURS_A_DAY = 24
HOURS_A_WEEK = 168

# 1970 began on a Thursday, which is so many hours into a week.
_HOURS_BEFORE_THURSDAY = 72


def hour_of_week(hours: Counts) -> Positions:
    """Turn hours from the start of 1970 into hours from the start of Monday."""
    return (hours + _HOURS_BEFORE_THURSDAY) % HOURS_A_WEEK
