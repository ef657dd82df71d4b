"""A simulation in which every plan meets the same calls.

Each arrival also probes a few regions, in rotation: it asks who would answer a call
there now. Poisson arrivals see time averages, so this scores every region equally well,
even one that never calls.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import PLAN, Counts, Floats, Plan, Positions
from sectorize.model.compiled import inlined, kernel, step
from sectorize.response.queueing.calls import Calls
from sectorize.response.queueing.intervals import BATCHES, Batches
from sectorize.response.queueing.percentiles import p90_minutes
from sectorize.response.queueing.service import END, Orders, Service, Shares

# A batch's percentile is read from so many bins, which are even in the square root of
# the response. So a usual response has narrow bins, however slow the slowest is.
_BINS = 3_600


class Turns(NamedTuple):
    """Who is tried for each region's calls: one station, and then the others in order.

    Plans differ only in the first, so they share the large array of the others.

    Attributes:
        first: Each region's first station, or `END` to begin with the others.
        others: Regions x ranks. The first station is passed over where it stands here.
        depth: The most stations that are tried.
    """

    first: Plan
    others: Orders
    depth: int

    @classmethod
    def of_orders(cls, orders: Orders) -> "Turns":
        """Return the turns that follow these orders."""
        return cls(np.full(len(orders), END, PLAN), orders, orders.shape[1])

    @classmethod
    def of_plan(cls, service: Service, plan: Plan) -> "Turns":
        """Return the turns that follow `service.orders(plan)`."""
        nearest = service.nearest_first
        if service.settings.dispatch == "nearest":
            return cls.of_orders(nearest)
        can_reach = np.isfinite(service.territory.minutes_under(plan))
        first = np.where(can_reach, plan, END).astype(PLAN)
        return cls(first, nearest, nearest.shape[1])


class Simulated(NamedTuple):
    """What a simulation saw, with an entry for each region and station that answered.

    Attributes:
        regions: Each entry's region.
        ranks: Where its station stands in `Turns.others`, or -1 if it is the first.
        shares: Its share of the region's probes.
        batches: The scores of each batch.
    """

    regions: Positions
    ranks: Positions
    shares: Floats
    batches: Batches

    def stations(self, turns: Turns) -> Plan:
        """Return each entry's station."""
        others = turns.others[self.regions, self.ranks]
        return np.where(self.ranks < 0, turns.first[self.regions], others)

    def by_rank(self, n_regions: int) -> Shares:
        """Return the shares as a table, for turns that were made of orders."""
        shares = np.zeros((n_regions, self.ranks.max(initial=0) + 1))
        shares[self.regions, self.ranks] = self.shares
        return shares


class _Fleet(NamedTuple):
    """The units, and when each is next free.

    Attributes:
        units: How many each station has.
        travel_minutes: Regions x stations.
        lead_minutes: For each station.
        unit_free_at: Stations x units, with each station's in the order of these times.
        station_free_at: The first of those. `END` indexes one more place, which is
            always free, so that a search stops there.
        all_busy_until: One time, before which no station is free. It saves a swamped
            fleet a search through them all for each probe.
    """

    units: Counts
    travel_minutes: Floats
    lead_minutes: Floats
    unit_free_at: Floats
    station_free_at: Floats
    all_busy_until: Floats

    @classmethod
    def idle(cls, service: Service) -> "_Fleet":
        units = service.units
        return cls(
            units=units,
            travel_minutes=service.territory.travel_minutes,
            lead_minutes=service.lead_minutes,
            unit_free_at=np.zeros((len(units), units.max())),
            station_free_at=np.append(np.where(units == 0, np.inf, 0.0), 0.0),
            all_busy_until=np.zeros(1),
        )


class _Probes(NamedTuple):
    """How a probe counts.

    Attributes:
        weights: For each region. Regions are probed alike, so these follow demand.
        loss_minutes: What a lost one counts as.
        target_minutes: The slowest response that is timely.
    """

    weights: Floats
    loss_minutes: float
    target_minutes: float


class _Tally(NamedTuple):
    """The weighted probes of each batch, added up.

    Attributes:
        minutes: Their responses, with a lost one as `loss_minutes`.
        timely: Those that were within target.
        lost: Those that were lost.
        by_response: Batches x bins: those that were answered.
        longest_minutes: The response at which the last bin ends.
        answers: Turns x regions: how many probes of all the batches each answered.
            Turn 0 is the first station's. This way round, the memory of turns that
            never come is never touched.
    """

    minutes: Floats
    timely: Floats
    lost: Floats
    by_response: Floats
    longest_minutes: float
    answers: Counts


def simulate(service: Service, turns: Turns, calls: Calls) -> Simulated:
    """Answer a stream of calls by these turns, starting with every unit free."""
    n_regions, n_others = turns.others.shape
    settings = service.settings
    tally = _Tally(
        minutes=np.zeros(BATCHES),
        timely=np.zeros(BATCHES),
        lost=np.zeros(BATCHES),
        by_response=np.zeros((BATCHES, _BINS)),
        longest_minutes=max(service.slowest_minutes, settings.target_minutes),
        answers=np.zeros((1 + n_others, n_regions), np.int32),
    )
    probes = _Probes(
        weights=service.territory.demand * n_regions,
        loss_minutes=settings.loss_minutes,
        target_minutes=settings.target_minutes,
    )
    last_turn = _simulate(calls, turns, _Fleet.idle(service), probes, tally)
    n_probes = BATCHES * calls.probes_a_batch
    answers = tally.answers[: last_turn + 1].ravel()
    entries = np.flatnonzero(answers != 0)
    turn_of_each, regions = np.divmod(entries, n_regions)
    return Simulated(
        regions=regions,
        ranks=turn_of_each - 1,
        shares=answers[entries] / (n_probes / n_regions),
        batches=_batches(tally, calls.probes_a_batch, settings.loss_minutes),
    )


def _batches(tally: _Tally, probes: float, loss_minutes: float) -> Batches:
    minutes = (np.arange(_BINS) / _BINS) ** 2 * tally.longest_minutes
    percentiles = [
        p90_minutes(minutes, answered / probes, lost / probes, loss_minutes)
        for answered, lost in zip(tally.by_response, tally.lost, strict=True)
    ]
    values = {
        "mean_response_minutes": tally.minutes / probes,
        "p90_response_minutes": np.array(percentiles),
        "within_target": tally.timely / probes,
        "loss_probability": tally.lost / probes,
    }
    return Batches(values)


@kernel
def _simulate(
    calls: Calls, turns: Turns, fleet: _Fleet, probes: _Probes, tally: _Tally
) -> int:
    """Fill in the tally, and return the latest turn that answered a probe."""
    # The loop is a `step`, which counts no references, and Python cannot call one.
    return _go_through_calls(calls, turns, fleet, probes, tally)


@step
def _go_through_calls(
    calls: Calls, turns: Turns, fleet: _Fleet, probes: _Probes, tally: _Tally
) -> int:
    for call in range(calls.warm_up):
        _answer(calls, call, turns, fleet)

    last_turn = 0
    batch_size = (len(calls.minutes) - calls.warm_up) // BATCHES
    place = 0
    owed = 0
    for batch in range(BATCHES):
        first = calls.warm_up + batch * batch_size
        for call in range(first, first + batch_size):
            now = calls.minutes[call]
            # Each call owes probes_a_batch / batch_size probes, kept in whole numbers.
            owed += calls.probes_a_batch
            while owed >= batch_size:
                owed -= batch_size
                probed = calls.rotation[place]
                place = place + 1 if place + 1 < len(calls.rotation) else 0
                turn, station = _first_free(turns, fleet, probed, now)
                weight = probes.weights[probed]
                if station == END:
                    tally.minutes[batch] += weight * probes.loss_minutes
                    tally.lost[batch] += weight
                    continue
                tally.answers[turn, probed] += 1
                last_turn = max(last_turn, turn)
                minutes = _response(fleet, probed, station)
                tally.minutes[batch] += weight * minutes
                tally.timely[batch] += weight * (minutes <= probes.target_minutes)
                root = np.sqrt(minutes / tally.longest_minutes)
                response_bin = int(min(root * _BINS, _BINS - 1))
                tally.by_response[batch, response_bin] += weight
            _answer(calls, call, turns, fleet)
    return last_turn


@inlined
def _answer(calls: Calls, call: int, turns: Turns, fleet: _Fleet) -> None:
    """Send the first free unit in a call's turns, if there is one."""
    now = calls.minutes[call]
    region = calls.regions[call]
    _, station = _first_free(turns, fleet, region, now)
    if station == END:
        return
    response = _response(fleet, region, station) * calls.response_factors[call]
    busy_until = now + (response + calls.on_site_minutes[call])

    # A station's units are kept in the order in which they are free, so the first is
    # the one sent, and it moves back to its new place.
    free_at = fleet.unit_free_at[station]
    place = 0
    while place + 1 < fleet.units[station] and free_at[place + 1] < busy_until:
        free_at[place] = free_at[place + 1]
        place += 1
    free_at[place] = busy_until
    fleet.station_free_at[station] = free_at[0]


@inlined
def _response(fleet: _Fleet, region: int, station: int) -> float:
    return fleet.travel_minutes[region, station] + fleet.lead_minutes[station]


@inlined
def _first_free(
    turns: Turns, fleet: _Fleet, region: int, now: float
) -> tuple[int, int]:
    """Return the turn and the station that would answer, or `END` as the station."""
    free_at = fleet.station_free_at
    first = turns.first[region]
    if first != END and free_at[first] <= now:
        return 0, first
    if now < fleet.all_busy_until[0]:
        return 0, END
    tried = int(first != END)
    for rank in range(turns.others.shape[1]):
        if tried == turns.depth:
            break
        station = turns.others[region, rank]
        if free_at[station] <= now:
            return rank + 1, station
        tried += station != first
    if tried == len(fleet.units):
        # Every station is busy. The slice leaves out the place of `END`.
        fleet.all_busy_until[0] = min(free_at[:END])
    return 0, END
