"""Why the late calls were late.

A response is the sum of five parts. A late call is put down to the part that is the
most minutes over its own median.
"""

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats, Positions
from sectorize.response.replay.record import Record
from sectorize.response.replay.trips import Trips, nominal_times, usual_times

CAUSES = ("handling", "turnout", "distance", "first_unit_busy", "slow_trip")
"""Distance is the usual trip from the region's own station. The first unit being busy
adds any wait, and the longer trip of the unit that came instead. A slow trip is what
travel took over its usual time, with turnout where a log cannot tell the two apart."""


def late_calls_by_cause(
    record: Record, trips: Trips, target_minutes: float
) -> pd.DataFrame:
    """Return a row for each region: the share of its calls that is late by each cause.

    A region with no response has NaN.
    """
    record = record.rows((record.region >= 0) & ~np.isnan(record.response))
    parts = _parts(record, trips)
    typical = [_median_of_known(part) for part in parts]
    excess = np.nan_to_num(np.column_stack(parts) - np.array(typical), nan=-np.inf)
    cause = excess.argmax(axis=1)
    cause[np.isinf(record.response)] = CAUSES.index("first_unit_busy")

    n_regions = len(trips.layout.minutes)
    is_late = record.response > target_minutes
    late = np.zeros((n_regions, len(CAUSES)))
    np.add.at(late, (record.region[is_late], cause[is_late]), 1)
    calls = np.bincount(record.region, minlength=n_regions)
    return pd.DataFrame(late / np.where(calls, calls, np.nan)[:, None], columns=CAUSES)


def _parts(record: Record, trips: Trips) -> list[Floats]:
    def usual_from(stations: Positions) -> Floats:
        nominal = nominal_times(trips.layout, record.region, record.offset, stations)
        return usual_times(trips.curve, np.where(np.isinf(nominal), np.nan, nominal))

    from_own = usual_from(record.own)
    from_sender = usual_from(np.where(record.station >= 0, record.station, record.own))
    detour = np.nan_to_num(from_sender - from_own).clip(0)
    turnout = record.turnout
    trip = record.travel
    if trips.turnout_is_inferred:
        trip = trip + np.nan_to_num(turnout)
        turnout = np.full(len(trip), np.nan)
    return [
        record.handling,
        turnout,
        from_sender - detour,
        np.nan_to_num(record.wait) + detour,
        trip - from_sender,
    ]


def _median_of_known(minutes: Floats) -> float:
    known = minutes[~np.isnan(minutes)]
    return float(np.median(known)) if len(known) else 0.0
