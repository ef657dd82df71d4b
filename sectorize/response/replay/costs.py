"""What a call costs on average if a given station sends it a free unit."""

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.compiled import kernel
from sectorize.response.queueing.orders import Expected
from sectorize.response.replay.model import ARRIVES
from sectorize.response.replay.stream import Calls, Requests, Stream
from sectorize.response.replay.trips import Trips, nominal_minutes, turnout_and_travel

# So many trips take under a second to time. Each region has an equal part of them.
_MOST_TRIPS = 50_000_000
_FEWEST_CALLS_A_REGION = 4


def expected_responses(stream: Stream, trips: Trips, target_minutes: float) -> Expected:
    """Return each station's mean response to each region, and how often it is late.

    They are over the region's calls at their own points, with handling, turnout and
    scatter, and with no waiting. Both are infinite where a station cannot reach.
    """
    calls, requests, *_ = stream
    nominal = trips.layout.minutes
    chosen = np.flatnonzero(requests.role == ARRIVES)
    # A call counts once, however many units it takes.
    chosen = chosen[np.diff(requests.call[chosen], prepend=-1) > 0]
    regions = calls.region[requests.call[chosen]]
    order = np.argsort(regions, kind="stable")
    turn = np.arange(len(order)) - regions[order].searchsorted(regions[order])
    kept = order[turn < max(_FEWEST_CALLS_A_REGION, _MOST_TRIPS // nominal.size)]

    minutes = np.zeros(nominal.shape)
    late = np.zeros(nominal.shape)
    _add_up(calls, requests, trips, chosen[kept], target_minutes, minutes, late)
    counts = np.bincount(regions[kept], minlength=len(nominal)).clip(1)[:, None]
    out_of_reach = np.where(np.isinf(nominal), np.inf, 0.0)
    return Expected(minutes / counts + out_of_reach, late / counts + out_of_reach)


@kernel
def _add_up(
    calls: Calls,
    requests: Requests,
    trips: Trips,
    chosen: Positions,
    target_minutes: float,
    minutes: Floats,
    late: Floats,
) -> None:
    for request in chosen:
        call = requests.call[request]
        region = calls.region[call]
        east = calls.offset[call, 0]
        north = calls.offset[call, 1]
        for station in range(minutes.shape[1]):
            nominal = nominal_minutes(trips.layout, region, east, north, station)
            if nominal < np.inf:
                turnout, travel = turnout_and_travel(
                    trips, requests, request, station, nominal
                )
                response = calls.handling[call] + turnout + travel
                minutes[region, station] += response
                late[region, station] += response > target_minutes
