"""A study's call records, as the logbook that a response model is fitted to."""

import numpy as np
import pandas as pd

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.durations import LONGEST_MINUTES
from sectorize.calls.period import in_period
from sectorize.calls.records import CallRecords
from sectorize.calls.settings import CallsTable
from sectorize.io.tables.ids import BLANK
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.geography import Geography
from sectorize.response.replay.fit.logbook import (
    UNLISTED,
    UNSTATED,
    Logbook,
    LoggedCalls,
    LoggedUnits,
)
from sectorize.response.replay.model import HOURS_A_WEEK

# More calls would cost time and memory, and hardly change the fit.
_MOST_CALLS = 400_000


def logbook_of(records: CallRecords, geography: Geography, keys: CallsTable) -> Logbook:
    """Return the calls in order of time. Of a very long log, only some weeks are kept.

    Args:
        records: The study's calls and responses.
        geography: Where its regions are.
        keys: The `[calls]` table, which says what hours the log covers.
    """
    calls = records.calls
    responses = records.responses
    seconds = calls.time.astype(np.int64)
    first_hour = seconds.min() // DAY * DAY // HOUR
    hours = np.arange(first_hour, (seconds.max() // DAY + 1) * DAY // HOUR)
    hours = hours[in_period((hours * HOUR).astype(float), keys)]

    # Whole weeks, evenly spaced, keep the seasons, the week and how calls overlap.
    stride = 1 + len(calls) // _MOST_CALLS
    hours = hours[(hours - first_hour) // HOURS_A_WEEK % stride == 0]
    kept = np.flatnonzero((seconds // HOUR - first_hour) // HOURS_A_WEEK % stride == 0)
    kept = kept[np.argsort(seconds[kept], kind="stable")]
    position = np.full(len(calls), UNSTATED)
    position[kept] = np.arange(len(kept))
    has_kept_call = position[responses.call] != UNSTATED
    rows = np.flatnonzero(has_kept_call)

    def minutes(values: Floats, longest: float) -> Floats:
        values = values[rows].astype(float)
        return np.where(values <= longest, values, np.nan)

    def codes(labels: pd.Categorical, chosen: Positions) -> Positions:
        return labels.codes[chosen].astype(np.int64)

    sites = responses.station[rows].astype(np.int64)
    if (sites < 0).all():
        # The log has other names for the stations, and is not all outside aid.
        sites[:] = BLANK
    # A unit may be sent many hours after a call, so only a response is cut short.
    longest_response = LONGEST_MINUTES["response"]
    longest_job = LONGEST_MINUTES["on_site"]
    return Logbook(
        file=records.account.file,
        calls=LoggedCalls(
            minute=seconds[kept] / 60,
            has_hour=_has_hour(seconds[kept], calls.has_clock[kept]),
            region=calls.region[kept].astype(np.int64),
            offset=_offsets(geography, calls.region[kept], calls.point[kept]),
            priority=codes(calls.priority, kept),
            first=(has_kept_call.cumsum() - 1)[calls.first_response[kept]],
        ),
        units=LoggedUnits(
            call=position[responses.call[rows]],
            site=np.select([sites >= 0, sites == BLANK], [sites, UNSTATED], UNLISTED),
            unit_type=codes(responses.unit_type, rows),
            call_sign=codes(responses.unit, rows),
            dispatch=minutes(responses.dispatch_minutes, longest_job),
            departure=minutes(responses.departure_minutes, longest_job),
            arrival=minutes(responses.arrival_minutes, longest_response),
            close=minutes(responses.close_minutes, longest_response + longest_job),
            on_site=minutes(responses.on_site_minutes, longest_job),
            has_arrived=responses.has_arrived[rows],
        ),
        hours=hours,
        priority_names=tuple(map(str, calls.priority.categories)),
        type_names=tuple(map(str, responses.unit_type.categories)),
    )


def _has_hour(seconds: Positions, has_clock: Mask) -> Mask:
    """A call with no clock time has its hour, unless all such calls are at midnight."""
    return has_clock | (seconds[~has_clock] % DAY != 0).any()


def _offsets(geography: Geography, regions: Positions, points: Floats) -> Floats:
    if geography.region_points is None:
        return np.zeros((len(regions), 2))
    centres = geography.flat(geography.region_points)[regions.clip(0)]
    offsets = np.nan_to_num(geography.flat(points.astype(float)) - centres)
    return offsets * (regions >= 0)[:, None]
