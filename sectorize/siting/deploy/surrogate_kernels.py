"""The compiled loops of the surrogate: who answers each region, with units busy.

A region asks the sites in a fixed order. A station is full as often as an Erlang loss
system would be under the load that reaches it, which is found as a fixed point. After
one full station the next is more likely to be full too, by Larson's correction.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Plan, Positions
from sectorize.model.compiled import inlined, kernel
from sectorize.siting.deploy.objective import LATE, MINUTES, Outcomes

# An order is followed until so few of its calls are left, and those go to that station.
_NEGLIGIBLE_SHARE = 1e-4

# The loads rise to their fixed point, and slowly only where the fleet is swamped.
_TOLERANCE = 1e-4
_MOST_SWEEPS = 25

# A move may close a region's first stations, so its slopes look at least this far.
_FEWEST_STATIONS_SEEN = 3

# This keeps a division by the chance that a station is full finite.
_LEAST_FULL = 1e-9


class Network(NamedTuple):
    """The calls and the sites, whatever the fleet.

    Attributes:
        orders: Regions x ranks: the sites in turn, and -1 for those out of reach.
        minutes: Regions x ranks: the mean response of a free unit of that site.
        late: Regions x ranks: the chance that it is late.
        depth: The most open stations that a call asks.
        lost_minutes: What a call that none of them answers counts as.
        call_rates: The calls a minute in each region.
        trips: How many units drive to a call, on average.
        other_minutes: The unit-minutes that a call takes, beside those responses.
        away_alone: For each site, the share of time that a unit is away on its own.
        away_together: The share of time that all its units are away.
        off_duty: The mean number of its units that are off duty.
    """

    orders: Plan
    minutes: Floats
    late: Floats
    depth: int
    lost_minutes: float
    call_rates: Floats
    trips: float
    other_minutes: float
    away_alone: Floats
    away_together: Floats
    off_duty: Floats


@kernel
def settle(network: Network, fleet: Counts) -> tuple[Outcomes, Floats]:
    """Return each region's outcomes, and the chance that each site has no free unit."""
    outcomes = np.empty((2, len(network.orders)))
    offered = np.zeros(len(fleet))
    full = full_chances(network, fleet, offered)
    corrections = np.ones(fleet.sum() + 1)
    for _ in range(_MOST_SWEEPS):
        load = _share_out(network, fleet, full, corrections, outcomes, offered)
        _fill_corrections(load, corrections)
        updated = full_chances(network, fleet, offered)
        change = 0.0
        for site in range(len(fleet)):
            change = max(change, abs(updated[site] - full[site]))
        full = updated
        if change < _TOLERANCE:
            break
    return outcomes, full


@kernel
def full_chances(network: Network, fleet: Counts, offered: Floats) -> Floats:
    """Return the chance that each site has no unit to send, under an offered load."""
    full = np.ones(len(fleet))
    for site in range(len(fleet)):
        units = fleet[site]
        if units <= 0:
            continue
        on_duty = max(0.0, 1 - network.off_duty[site] / units)
        present = on_duty * (1 - network.away_alone[site])
        erlang_loss = 1.0
        ways = 1.0
        chance = (1 - present) ** units
        for count in range(1, units + 1):
            overflow = offered[site] * erlang_loss
            erlang_loss = overflow / (count + overflow)
            ways *= (units - count + 1) / count
            so_many = ways * present**count * (1 - present) ** (units - count)
            chance += so_many * erlang_loss
        together = network.away_together[site]
        full[site] = max(_LEAST_FULL, together + (1 - together) * chance)
    return full


@kernel
def slopes(
    network: Network, rows: Positions, full: Floats, pull: Outcomes
) -> tuple[Floats, Floats, Floats]:
    """Return how the cost changes with the chance that each site is full.

    With the other chances held still, the cost is linear in each, so these give the
    exact effect of changing any two.

    Args:
        network: The calls and the sites.
        rows: For each site, its position among the open ones, or -1.
        full: From `settle`.
        pull: What each outcome of each region costs.

    Returns:
        The derivative for each site; the second derivative for each open site and any
        site; and the load that is offered to each site, or would be if it opened.
    """
    n_regions, n_sites = network.orders.shape
    first = np.zeros(n_sites)
    second = np.zeros((rows.max() + 1, n_sites))
    offered = np.zeros(n_sites)
    reached = np.empty(n_sites)
    slope = np.empty(n_sites)
    for region in range(n_regions):
        order = network.orders[region]
        n_ranks = 0
        n_seen = 0
        passed_on = 1.0
        while n_ranks < n_sites and order[n_ranks] >= 0:
            reached[n_ranks] = passed_on
            passed_on *= full[order[n_ranks]]
            n_seen += rows[order[n_ranks]] >= 0
            n_ranks += 1
            if passed_on < _NEGLIGIBLE_SHARE and n_seen >= _FEWEST_STATIONS_SEEN:
                break

        for_minutes = pull[MINUTES, region]
        for_late = pull[LATE, region]
        cost_beyond = for_minutes * network.lost_minutes + for_late
        for rank in range(n_ranks - 1, -1, -1):
            site = order[rank]
            cost = for_minutes * network.minutes[region, rank]
            cost += for_late * network.late[region, rank]
            slope[rank] = reached[rank] * (cost_beyond - cost)
            cost_beyond = cost + full[site] * (cost_beyond - cost)
            first[site] += slope[rank]
            offered[site] += reached[rank] * _load(network, region, rank)

        for rank in range(n_ranks):
            row = rows[order[rank]]
            for other in range(n_ranks if row >= 0 else 0):
                earlier = order[min(rank, other)]
                second[row, order[other]] += slope[max(rank, other)] / full[earlier]
    return first, second, offered


@inlined
def _share_out(
    network: Network,
    fleet: Counts,
    full: Floats,
    corrections: Floats,
    outcomes: Outcomes,
    offered: Floats,
) -> float:
    """Fill in the outcomes and the offered loads, and return the whole fleet's load."""
    for site in range(len(fleet)):
        offered[site] = 0.0
    whole_load = 0.0
    for region in range(len(network.orders)):
        minutes = 0.0
        late = 0.0
        passed_on = 1.0
        units_asked = 0
        stations_asked = 0
        load = 0.0
        for rank in range(len(fleet)):
            site = network.orders[region, rank]
            if site < 0 or stations_asked == network.depth or passed_on == 0:
                break
            if fleet[site] == 0:
                continue
            load = _load(network, region, rank)
            asked = passed_on * corrections[units_asked]
            answered = asked * (1 - full[site])
            if passed_on - answered < _NEGLIGIBLE_SHARE:
                answered = passed_on
            offered[site] += asked * load
            whole_load += answered * load
            minutes += answered * network.minutes[region, rank]
            late += answered * network.late[region, rank]
            passed_on -= answered
            units_asked += fleet[site]
            stations_asked += 1
        whole_load += passed_on * load
        outcomes[MINUTES, region] = minutes + passed_on * network.lost_minutes
        outcomes[LATE, region] = late + passed_on
    return whole_load


@inlined
def _fill_corrections(load: float, corrections: Floats) -> None:
    """Say, for each z, how much less often a unit is free once z others are busy.

    That is in an Erlang loss system of the whole fleet, where the next unit is busy
    with the chance a / (k + a B(k - 1, a)), if k units have not been asked.
    """
    n_units = len(corrections) - 1
    erlang_loss = 1.0
    for not_asked in range(1, n_units + 1):
        overflow = load * erlang_loss
        corrections[n_units - not_asked] = 1 - load / (not_asked + overflow)
        erlang_loss = overflow / (not_asked + overflow)
    usually_free = max(_LEAST_FULL, corrections[0])
    for asked in range(n_units):
        corrections[asked] /= usually_free


@inlined
def _load(network: Network, region: int, rank: int) -> float:
    """Return the units that a region's calls keep busy, if this site answers all."""
    busy = network.trips * network.minutes[region, rank] + network.other_minutes
    return network.call_rates[region] * busy
