"""A study's calls and the responses of their units, as typed tables.

These can identify people, so a study holds them privately and no result stores them.
Regions are positions in the territory. Stations are positions among all of its sites,
closed ones included, or else `BLANK`, `LEFT_OUT` or `UNKNOWN` of `tables.ids`, which
are negative. A label that the log lacks is missing, and a time that it lacks is NaN.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sectorize.calls.account import RowAccount
from sectorize.model.arrays import Counts, Floats, Mask, Positions


@dataclass(frozen=True, eq=False)
class Calls:
    """The calls, in the order of their first rows. Each array has shape (calls,).

    Attributes:
        time: When it came in, on the log's own clock.
        has_clock: Whether that is known to the minute. If not, `time` is the start of
            its hour or its day.
        region: Its region, or a negative number if it has no place.
        point: Its own point in the terms of the geography, with shape (calls, 2). It is
            NaN where the log gives none.
        type: The log's word for what it was.
        priority: The log's word or code for its urgency. No order is implied.
        ground: The station whose ground the log says that it was on.
        first_response: The position in `Responses` of the first unit to arrive or, if
            none did, of the last to be free.
    """

    time: NDArray[np.datetime64]
    has_clock: Mask
    region: Positions
    point: Floats
    type: pd.Categorical
    priority: pd.Categorical
    ground: Positions
    first_response: Positions

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True, eq=False)
class Responses:
    """Each unit sent, in the order of the file. Each array has shape (responses,).

    A log with a row for each call has one response for each. Times are minutes after
    the call's `time`. None is negative, but late entries are kept, so a fit must be
    robust or leave out those over `durations.LONGEST_MINUTES`.

    Attributes:
        call: The position of its call in `Calls`.
        row: Its row's number in the file.
        unit: The unit's call sign.
        unit_type: The log's word for its kind, such as "ENGINE".
        station: The station that it came from.
        dispatch_minutes: Until it was assigned.
        departure_minutes: Until it set off.
        arrival_minutes: Until it arrived. A response of zero is NaN.
        close_minutes: Until it was free again.
        on_site_minutes: From its arrival until it was free, which may be known for a
            call with no time of day.
        has_arrived: Whether the log records an arrival, even at an impossible time.
        is_cancelled: Whether it has no arrival, and was free again so soon that it
            could still have been on its way.
    """

    call: Positions
    row: Counts
    unit: pd.Categorical
    unit_type: pd.Categorical
    station: Positions
    dispatch_minutes: Floats
    departure_minutes: Floats
    arrival_minutes: Floats
    close_minutes: Floats
    on_site_minutes: Floats
    has_arrived: Mask
    is_cancelled: Mask

    def __len__(self) -> int:
        return len(self.call)


@dataclass(frozen=True, eq=False)
class CallRecords:
    """All that a study keeps of its call log.

    Attributes:
        calls: Those that pass the keys of `[calls]` and are not outside the regions.
        responses: The units that were sent to them.
        hours: The length of the period that they were taken from.
        account: What became of every row of the file.
    """

    calls: Calls
    responses: Responses
    hours: float
    account: RowAccount
