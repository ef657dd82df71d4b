"""A few neighbouring stations, and the moves among them that are worth trying."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Array
from sectorize.model.compiled import inlined, kernel, step
from sectorize.search.kernels.chance import below
from sectorize.search.kernels.descent import Goal, marginal_minutes, may_join
from sectorize.search.kernels.draft import Draft, Rules, spending, touches

OPTIONS = 8
"""The most stations that one region may choose from, its own included."""


class Zone(NamedTuple):
    """Movers are the regions with a choice. Option `mover * OPTIONS` is always where the mover is now."""

    regions: Array
    demand: Array
    option_counts: Array
    stations: Array
    costs: Array
    """Of each option: travel, and the toll where it takes from the move budget."""
    spending: Array
    alternatives: Array
    """Every option but the first of each mover."""
    members: Array
    """The movers at each station: `member_counts` of them from `member_starts`."""
    member_starts: Array
    member_counts: Array
    places: Array
    """Where each mover stands in `members`."""


@kernel
def choose_stations(rules: Rules, draft: Draft, count: int, stream: Array) -> Array:
    """Those nearest to a random region, and its own."""
    inside, centre = np.zeros(len(draft.occupancy), np.bool_), below(stream, len(draft.plan))
    inside[draft.plan[centre]] = True
    for station in rules.by_travel[centre, :count]:
        inside[station] = True
    return inside


@kernel
def lumpiness(rules: Rules, draft: Draft, goal: Goal, inside: Array) -> tuple[float, float]:
    """(What a typical region of the zone costs in balance by being indivisible, its demand.)"""
    occupancy, demand, count = 0.0, 1e-12, 0
    for region in range(len(draft.plan)):
        if inside[draft.plan[region]]:
            occupancy += rules.demand[region] * rules.per_capacity[draft.plan[region]]
            demand, count = demand + rules.demand[region], count + 1
    return goal.weight / len(inside) * (occupancy / count) ** 2, demand / count


@kernel
def open_zone(rules: Rules, draft: Draft, goal: Goal, inside: Array, toll: float, leeway: tuple[float, float]) -> Zone:
    """Keep the options whose cost at the margin is within `leeway`: (an amount, minutes of the region's demand)."""
    m, room = len(inside), 0
    prices = np.zeros(m)
    for station in range(m):
        overload = goal.penalty * rules.per_capacity[station] * (draft.occupancy[station] > rules.limit)
        prices[station] = marginal_minutes(rules, draft, goal, station) + overload
    for station in draft.plan:
        room += inside[station]
    whole = np.zeros((4, max(room, m + 1) * OPTIONS), np.int64)
    zone = Zone(
        np.zeros(room, np.int64),
        np.zeros(room),
        np.zeros(room, np.int64),
        whole[0],
        np.zeros(room * OPTIONS),
        np.zeros(room * OPTIONS),
        whole[1],
        whole[2],
        np.zeros(m + 1, np.int64),
        np.zeros(m, np.int64),
        whole[3],
    )
    movers, alternatives = 0, 0
    for region in range(len(draft.plan)):
        if inside[draft.plan[region]] and (rules.demand[region] > 0 or rules.contiguous):
            allowance = leeway[0] + leeway[1] * rules.demand[region]
            count = _list_options(rules, draft, zone, movers, region, inside, prices, toll, allowance)
            for option in range(movers * OPTIONS + 1, movers * OPTIONS + count):
                zone.alternatives[alternatives] = option
                alternatives += 1
            movers += count > 1
    _seat_members(zone, movers)
    return Zone(
        zone.regions[:movers],
        zone.demand,
        zone.option_counts,
        zone.stations,
        zone.costs,
        zone.spending,
        zone.alternatives[:alternatives],
        zone.members,
        zone.member_starts,
        zone.member_counts,
        zone.places,
    )


@inlined
def _list_options(
    rules: Rules,
    draft: Draft,
    zone: Zone,
    mover: int,
    region: int,
    inside: Array,
    prices: Array,
    toll: float,
    allowance: float,
) -> int:
    own, demand, count = draft.plan[region], rules.demand[region], 0
    most = rules.costs[region, own] + toll * spending(rules, region, own) + demand * prices[own] + allowance
    for rank in range(-2, min(len(inside), 24)):
        station = own if rank == -2 else rules.current[region] if rank == -1 else rules.by_travel[region, rank]
        if (
            station < 0
            or not inside[station]
            or (rank > -2 and station == own)
            or (rank > -1 and station == rules.current[region])
        ):
            continue
        cost = rules.costs[region, station] + toll * spending(rules, region, station)
        if station == own or (cost + demand * prices[station] <= most and _is_near(rules, draft, region, station)):
            option, count = mover * OPTIONS + count, count + 1
            zone.stations[option], zone.costs[option] = station, cost
            zone.spending[option] = spending(rules, region, station)
            if count == OPTIONS:
                break
    zone.regions[mover], zone.demand[mover], zone.option_counts[mover] = region, demand, count
    return count


@inlined
def _is_near(rules: Rules, draft: Draft, region: int, station: int) -> bool:
    """Whether the region could join the district now, or after one neighbour has."""
    if may_join(rules, draft, region, station):
        return True
    for link in range(rules.starts[region], rules.starts[region + 1]):
        if touches(rules, draft.plan, rules.neighbours[link], station):
            return True
    return False


@step
def _seat_members(zone: Zone, movers: int) -> None:
    for mover in range(movers):
        for option in range(mover * OPTIONS, mover * OPTIONS + zone.option_counts[mover]):
            zone.member_starts[zone.stations[option] + 1] += 1
    for station in range(len(zone.member_counts)):
        zone.member_starts[station + 1] += zone.member_starts[station]
    for mover in range(movers):
        _seat(zone, mover)


@inlined
def _seat(zone: Zone, mover: int) -> None:
    station = zone.stations[mover * OPTIONS]
    zone.places[mover] = zone.member_starts[station] + zone.member_counts[station]
    zone.members[zone.places[mover]] = mover
    zone.member_counts[station] += 1


@inlined
def take(zone: Zone, option: int) -> None:
    """Make the option its mover's first."""
    mover = option // OPTIONS
    first = mover * OPTIONS
    station = zone.stations[first]
    zone.member_counts[station] -= 1
    last = zone.members[zone.member_starts[station] + zone.member_counts[station]]
    zone.members[zone.places[mover]], zone.places[last] = last, zone.places[mover]
    zone.stations[first], zone.stations[option] = zone.stations[option], station
    zone.costs[first], zone.costs[option] = zone.costs[option], zone.costs[first]
    zone.spending[first], zone.spending[option] = zone.spending[option], zone.spending[first]
    _seat(zone, mover)
