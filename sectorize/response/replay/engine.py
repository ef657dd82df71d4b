"""The compiled loop: calls come in, units are sent, and the rest wait their turn.

Requests wait in a line for each type of unit and each priority. Whenever a unit can
next be sent, the most urgent and then the oldest request that it may serve gets it.
A unit is never taken off one call for another, and always starts from its station.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Positions
from sectorize.model.compiled import inlined, kernel, step
from sectorize.response.replay.dispatch import (
    Policy,
    ask_of,
    can_ever_be_served,
    chosen_unit,
)
from sectorize.response.replay.fleet import NOBODY, Roster, next_available
from sectorize.response.replay.model import ARRIVES, MAIN_TYPE, OUTSIDE
from sectorize.response.replay.stream import Calls, Requests, Stream
from sectorize.response.replay.trips import (
    Trips,
    nominal_minutes,
    turnout_and_travel,
    usual_minutes,
)

# No service lets so many requests wait at once. Past it the fleet is overloaded, and
# the queue is kept short from then on, so that the rest of the run stays quick.
_LONGEST_QUEUE = 5_000
_OVERLOADED_QUEUE = 100

_NONE = -1
"""In place of a request."""


class Dispatches(NamedTuple):
    """What became of each request. Times are minutes.

    Attributes:
        station: The station that sent a unit. It is `NOBODY` for outside aid, and for
            a request that was lost.
        wait: From the end of handling until dispatch. It is infinite if lost.
        turnout: From dispatch until the unit set off.
        travel: From then until it arrived. For outside aid it includes the turnout.
        busy: From dispatch until the unit was free again.
    """

    station: Positions
    wait: Floats
    turnout: Floats
    travel: Floats
    busy: Floats


class Replayed(NamedTuple):
    """What became of each call.

    Attributes:
        dispatches: Those of all the requests.
        response: Minutes from the call to the first arrival. It is infinite for a lost
            call, and NaN for one whose units were all stood down.
        first: The request whose unit arrived first.
        station: That unit's station, or `NOBODY`.
        is_overloaded: Whether the queue grew without end. The times then mean nothing.
    """

    dispatches: Dispatches
    response: Floats
    first: Positions
    station: Positions
    is_overloaded: bool


class _World(NamedTuple):
    """All that stays as it is through a run."""

    calls: Calls
    requests: Requests
    roster: Roster
    trips: Trips
    policy: Policy


class _State(NamedTuple):
    """All that changes.

    Attributes:
        free_at: The minute at which each unit finishes its latest call.
        heads: Types x priorities: the oldest request of each line.
        tails: Types x priorities: its newest.
        behind: For each request, the next in its line.
        idle: For each type, how many units can be sent while the lines are served.
        sent_types: For each type, the type that is sent, since a fleet may have none.
    """

    free_at: Floats
    heads: Positions
    tails: Positions
    behind: Positions
    idle: Counts
    sent_types: Positions


def replay(stream: Stream, roster: Roster, trips: Trips, policy: Policy) -> Replayed:
    """Answer a stream of calls, starting with every unit free."""
    calls = stream.calls
    requests = stream.requests
    n_calls = len(calls.ready)
    n_requests = len(requests.call)
    n_types = 1 + max(
        requests.unit_type.max(initial=0), roster.unit_type.max(initial=0)
    )
    lines = (n_types, 1 + calls.priority.max())
    types = np.arange(n_types)
    state = _State(
        free_at=np.full(len(roster.station), -np.inf),
        heads=np.full(lines, _NONE),
        tails=np.full(lines, _NONE),
        behind=np.empty(n_requests, dtype=np.int64),
        idle=np.zeros(n_types, dtype=np.int64),
        sent_types=np.where(np.isin(types, roster.unit_type), types, MAIN_TYPE),
    )
    dispatches = Dispatches(
        station=np.full(n_requests, NOBODY),
        wait=np.full(n_requests, np.inf),
        turnout=np.zeros(n_requests),
        travel=np.zeros(n_requests),
        busy=np.zeros(n_requests),
    )
    world = _World(calls, requests, roster, trips, policy)
    is_overloaded = _run(world, state, dispatches)

    response = np.full(n_calls, np.nan)
    first = np.full(n_calls, _NONE)
    station = np.full(n_calls, NOBODY)
    _find_first_arrivals(calls, requests, dispatches, response, first, station)
    return Replayed(dispatches, response, first, station, is_overloaded)


@kernel
def _run(world: _World, state: _State, dispatches: Dispatches) -> bool:
    """Fill in the dispatches, and return whether the fleet was overloaded."""
    calls = world.calls
    policy = world.policy
    waiting = 0
    backlog = 0
    is_overloaded = False
    wake_at = np.inf
    for call in range(len(calls.ready)):
        now = calls.ready[call]
        while waiting and wake_at <= now:
            waiting -= _serve_lines(world, state, dispatches, wake_at)
            wake_at = _next_return(world.roster, state, wake_at)

        # Probes change nothing, so they must not decide this either.
        if not calls.is_probe[call]:
            backlog = backlog + 1 if waiting else 0
        if backlog > policy.longest_backlog or waiting > _LONGEST_QUEUE:
            is_overloaded = True
        may_wait = policy.calls_wait
        if is_overloaded and waiting > _OVERLOADED_QUEUE:
            may_wait = False

        for request in range(calls.first_request[call], calls.first_request[call + 1]):
            if _send(world, state, dispatches, request, now):
                continue
            if may_wait and _join_line(world, state, request):
                waiting += 1
                wake_at = _next_return(world.roster, state, now)

    while waiting and wake_at < np.inf:
        waiting -= _serve_lines(world, state, dispatches, wake_at)
        wake_at = _next_return(world.roster, state, wake_at)
    return is_overloaded


@inlined
def _send(
    world: _World, state: _State, dispatches: Dispatches, request: int, now: float
) -> bool:
    """Send a unit for a request and record it, if one is free."""
    calls, requests, roster, trips, policy = world
    call = requests.call[request]
    minutes = requests.minutes[request]
    if requests.role[request] == OUTSIDE:
        dispatches.wait[request] = 0.0
        dispatches.travel[request] = minutes
        return True

    ask = ask_of(calls, call, state.sent_types[requests.unit_type[request]], now)
    draw = requests.crossing_draw[request]
    unit = chosen_unit(policy, roster, trips.layout, state.free_at, ask, draw)
    if unit == NOBODY:
        return False

    station = roster.station[unit]
    busy = minutes
    if requests.role[request] == ARRIVES:
        nominal = nominal_minutes(
            trips.layout, ask.region, ask.east, ask.north, station
        )
        turnout, travel = turnout_and_travel(trips, requests, request, station, nominal)
        longer = usual_minutes(trips.curve, nominal) - trips.mean_minutes
        busy = turnout + travel + max(0.0, minutes + trips.way_back * longer)
        dispatches.turnout[request] = turnout
        dispatches.travel[request] = travel
    dispatches.station[request] = station
    dispatches.wait[request] = now - calls.ready[call]
    dispatches.busy[request] = busy
    if not calls.is_probe[call]:
        state.free_at[unit] = now + busy
        state.idle[ask.unit_type] -= now + busy > now
    return True


@step
def _join_line(world: _World, state: _State, request: int) -> bool:
    """Put a request at the back of its line, unless it would wait for ever."""
    call = world.requests.call[request]
    unit_type = state.sent_types[world.requests.unit_type[request]]
    ask = ask_of(world.calls, call, unit_type, 0.0)
    if not can_ever_be_served(world.policy, world.roster, ask):
        return False
    priority = world.calls.priority[call]
    state.behind[request] = _NONE
    if state.heads[unit_type, priority] == _NONE:
        state.heads[unit_type, priority] = request
    else:
        state.behind[state.tails[unit_type, priority]] = request
    state.tails[unit_type, priority] = request
    return True


@step
def _serve_lines(
    world: _World, state: _State, dispatches: Dispatches, now: float
) -> int:
    """Give the units that can be sent to waiting requests, and count those served."""
    roster = world.roster
    for unit_type in range(len(state.idle)):
        state.idle[unit_type] = 0
    for unit in range(len(roster.station)):
        if state.free_at[unit] <= now:
            is_available = next_available(roster, state.free_at, unit, now) == now
            state.idle[roster.unit_type[unit]] += is_available

    served = 0
    for unit_type in range(state.heads.shape[0]):
        for priority in range(state.heads.shape[1]):
            ahead = _NONE
            request = state.heads[unit_type, priority]
            while request != _NONE and state.idle[unit_type]:
                behind = state.behind[request]
                if not _send(world, state, dispatches, request, now):
                    ahead = request
                else:
                    served += 1
                    if ahead == _NONE:
                        state.heads[unit_type, priority] = behind
                    else:
                        state.behind[ahead] = behind
                    if behind == _NONE:
                        state.tails[unit_type, priority] = ahead
                request = behind
    return served


@step
def _next_return(roster: Roster, state: _State, now: float) -> float:
    """Return when the next unit that cannot be sent now can be.

    One that can be sent now is of no use to the waiting requests, or it would be out.
    """
    soonest = np.inf
    for unit in range(len(roster.station)):
        if state.free_at[unit] < soonest:
            moment = next_available(roster, state.free_at, unit, now)
            if now < moment < soonest:
                soonest = moment
    return soonest


@kernel
def _find_first_arrivals(
    calls: Calls,
    requests: Requests,
    dispatches: Dispatches,
    response: Floats,
    first: Positions,
    station: Positions,
) -> None:
    for request in range(len(requests.call)):
        if requests.role[request] != ARRIVES and requests.role[request] != OUTSIDE:
            continue
        call = requests.call[request]
        minutes = calls.handling[call] + dispatches.wait[request]
        minutes += dispatches.turnout[request] + dispatches.travel[request]
        if first[call] == _NONE or minutes < response[call]:
            response[call] = minutes
            first[call] = request
            station[call] = dispatches.station[request]
