"""Which free unit is sent to a call.

It is the first in the region's order, or else the nearest to the call's own point.
Real services depart from both where two stations are about as near: a boundary runs
through the region, or the roads favour the other. Such a rival then goes as often as
the log shows. Some services also share calls out, to the unit that has been free
longest.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.compiled import inlined, step
from sectorize.response.queueing.service import END, Orders
from sectorize.response.replay.fleet import NOBODY, Roster, free_unit
from sectorize.response.replay.stream import Calls
from sectorize.response.replay.trips import Layout, nominal_minutes

ABOUT_AS_NEAR = 1.5
"""A rival's nominal time is within this factor, since roads seldom bend by more. One
that is nearer to the call need only be within it at the region's centre."""

RIVAL_RANKS = 4
"""Under orders, a rival is among so many stations after the one whose turn it is."""


class Policy(NamedTuple):
    """How units are chosen.

    Attributes:
        orders: Regions x ranks: the stations that may be sent.
        sends_nearest: Whether the nearest of them goes, and not the first. The orders
            must then be by nominal time.
        cross_to_nearer: As in `Crews`.
        cross_to_farther: As in `Crews`.
        in_turn: As in `Crews`.
        turn_among: As in `Crews`.
        calls_wait: Whether a call that finds no unit free waits for one, or is lost.
        longest_backlog: If so many calls come in before the queue is next empty, the
            fleet is overloaded.
    """

    orders: Orders
    sends_nearest: bool
    cross_to_nearer: float
    cross_to_farther: float
    in_turn: float
    turn_among: int
    calls_wait: bool
    longest_backlog: int


class Ask(NamedTuple):
    """One call's request for a type of unit, at one moment."""

    region: int
    east: float
    north: float
    unit_type: int
    now: float


class _Among(NamedTuple):
    """Some ranks of an order, less one station and any that is not nearer than this."""

    first_rank: int
    last_rank: int
    skipped: int
    within_minutes: float


@inlined
def ask_of(calls: Calls, call: int, unit_type: int, now: float) -> Ask:
    """Return a call's request for a type of unit."""
    east = calls.offset[call, 0]
    north = calls.offset[call, 1]
    return Ask(calls.region[call], east, north, unit_type, now)


@inlined
def chosen_unit(
    policy: Policy,
    roster: Roster,
    layout: Layout,
    free_at: Floats,
    ask: Ask,
    crossing_draw: float,
) -> int:
    """Return the unit to send, or `NOBODY` if none that may be sent is free."""
    if crossing_draw >= 1 - policy.in_turn:
        unit = _free_longest(policy, roster, free_at, ask)
        if unit != NOBODY:
            return unit

    first_rank = 0
    last_rank = policy.orders.shape[1]
    if policy.sends_nearest:
        among = _Among(first_rank, last_rank, NOBODY, np.inf)
        unit = _nearest(policy, roster, layout, free_at, ask, among)
    else:
        unit, rank = _first(policy, roster, free_at, ask)
        first_rank = rank + 1
        last_rank = min(last_rank, first_rank + RIVAL_RANKS)
    may_cross = crossing_draw < max(policy.cross_to_nearer, policy.cross_to_farther)
    if unit == NOBODY or not may_cross:
        return unit

    station = roster.station[unit]
    within = _minutes(layout, ask, station)
    if crossing_draw < policy.cross_to_farther:
        within *= ABOUT_AS_NEAR
    among = _Among(first_rank, last_rank, station, within)
    rival = _nearest(policy, roster, layout, free_at, ask, among)
    if rival == NOBODY:
        return unit
    share = _crossing_share(policy, layout, ask, station, roster.station[rival])
    return rival if crossing_draw < share else unit


@inlined
def _crossing_share(
    policy: Policy, layout: Layout, ask: Ask, station: int, rival: int
) -> float:
    """Return how often this rival goes in place of the station whose turn it is."""
    own = _minutes(layout, ask, station)
    other = _minutes(layout, ask, rival)
    if other >= own:
        return policy.cross_to_farther
    own_at_centre = layout.minutes[ask.region, station]
    other_at_centre = layout.minutes[ask.region, rival]
    if own <= ABOUT_AS_NEAR * other or own_at_centre <= ABOUT_AS_NEAR * other_at_centre:
        return policy.cross_to_nearer
    return 0.0


@step
def can_ever_be_served(policy: Policy, roster: Roster, ask: Ask) -> bool:
    """Return whether any station that may be sent has a unit of the type."""
    for rank in range(policy.orders.shape[1]):
        station = policy.orders[ask.region, rank]
        if station == END:
            break
        for unit in range(roster.first_unit[station], roster.first_unit[station + 1]):
            if roster.unit_type[unit] == ask.unit_type:
                return True
    return False


@inlined
def _first(
    policy: Policy, roster: Roster, free_at: Floats, ask: Ask
) -> tuple[int, int]:
    """Return the first free unit of the order, and its rank."""
    for rank in range(policy.orders.shape[1]):
        station = _station_at(policy, ask, rank)
        if station == END:
            break
        unit = free_unit(roster, free_at, station, ask.unit_type, ask.now)
        if unit != NOBODY:
            return unit, rank
    return NOBODY, 0


@step
def _free_longest(policy: Policy, roster: Roster, free_at: Floats, ask: Ask) -> int:
    """Return the unit whose turn it is, among the first stations of the order."""
    chosen = NOBODY
    for rank in range(min(policy.turn_among, policy.orders.shape[1])):
        station = _station_at(policy, ask, rank)
        if station == END:
            break
        unit = free_unit(roster, free_at, station, ask.unit_type, ask.now)
        if unit != NOBODY and (chosen == NOBODY or free_at[unit] < free_at[chosen]):
            chosen = unit
    return chosen


@inlined
def _nearest(
    policy: Policy,
    roster: Roster,
    layout: Layout,
    free_at: Floats,
    ask: Ask,
    among: _Among,
) -> int:
    """Return the nearest free unit among some ranks."""
    most_gained = layout.pace * np.sqrt(ask.east**2 + ask.north**2)
    best_unit = NOBODY
    best_minutes = among.within_minutes
    for rank in range(among.first_rank, among.last_rank):
        station = _station_at(policy, ask, rank)
        if station == END:
            break
        if layout.minutes[ask.region, station] - most_gained >= best_minutes:
            if policy.sends_nearest:
                break  # Later stations are farther still from the region's centre.
            continue
        minutes = _minutes(layout, ask, station)
        if minutes < best_minutes and station != among.skipped:
            unit = free_unit(roster, free_at, station, ask.unit_type, ask.now)
            if unit != NOBODY:
                best_unit = unit
                best_minutes = minutes
    return best_unit


@inlined
def _station_at(policy: Policy, ask: Ask, rank: int) -> int:
    # Adding widens the type, so that what takes a station is compiled only once.
    return policy.orders[ask.region, rank] + 0


@inlined
def _minutes(layout: Layout, ask: Ask, station: int) -> float:
    return nominal_minutes(layout, ask.region, ask.east, ask.north, station)
