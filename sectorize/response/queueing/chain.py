"""The Markov chain of Inakawa and Suzuki (2006).

A state says which district each busy unit is serving, where a district is the regions
that have one order. A station's units are interchangeable, so its part of a state is a
multiset of districts. A state's number has each station's part as a digit.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Counts, Floats, Positions
from sectorize.model.compiled import kernel
from sectorize.response.queueing.convergence import (
    MAX_SWEEPS,
    TOLERANCE,
    warn_unconverged,
)
from sectorize.response.queueing.layers import layer_scales
from sectorize.response.queueing.service import END, Orders, Service, Shares
from sectorize.response.queueing.station_sets import chances_of_sets, shares_when_full

# The other methods are judged against this one, so it is solved more closely.
_TOLERANCE = TOLERANCE / 100


class _District(NamedTuple):
    """The regions that call and have one order, and their calls a minute."""

    order: Positions
    regions: Positions
    call_rate: float


class _Station(NamedTuple):
    """One station's part of the states.

    Attributes:
        districts: The districts that have the station in their order.
        serving: Parts x those districts: how many units serve the district.
        with_one_more: Parts x those districts: the part in which one more unit serves
            the district, where a unit is free.
    """

    districts: Positions
    serving: Counts
    with_one_more: Positions


class _Chain(NamedTuple):
    """The transitions into each state, in compressed rows, and what each state is.

    Attributes:
        starts: Where each state's entries begin in `sources` and `rates`.
        sources: The state that each entry comes from.
        rates: Each entry's rate a minute.
        starting: For each state, the rate at which units are sent out.
        finishing: For each state, the rate at which units become free.
        layers: For each state, how many units are busy.
        full: For each state, its full stations as bits.
    """

    starts: Positions
    sources: Positions
    rates: Floats
    starting: Floats
    finishing: Floats
    layers: Counts
    full: Positions


def count_states(service: Service, orders: Orders) -> int:
    """Return how many states the chain has for these orders, without building it."""
    districts = np.unique(orders[service.call_rates > 0], axis=0)
    served = np.bincount(districts[districts != END], minlength=len(service.units))
    # Each of a station's units is free, or serves one of the station's districts.
    return math.prod(
        math.comb(n_districts + units, units)
        for n_districts, units in zip(
            served.tolist(), service.units.tolist(), strict=True
        )
    )


def solve(service: Service, orders: Orders) -> Shares:
    """Return who answers each region, from the chain's stationary distribution."""
    chain = _build(service, orders)
    n_states = len(chain.layers)
    probabilities = np.full(n_states, 1 / n_states)
    for _ in range(MAX_SWEEPS):
        change = _sweep(chain, probabilities)
        if change < _TOLERANCE:
            break
    else:
        warn_unconverged("chain", change)
    full_sets = chances_of_sets(chain.full, probabilities, len(service.units))
    return shares_when_full(full_sets, orders)


def _build(service: Service, orders: Orders) -> _Chain:
    space = _StateSpace(service, orders)
    transitions = space.transitions()
    layers = space.busy.sum(axis=0)
    station_bits = np.arange(len(service.units))

    sources = transitions.indices
    target_layers = np.repeat(layers, np.diff(transitions.indptr))
    upward_rates = transitions.data * (layers[sources] < target_layers)
    downward_rates = transitions.data - upward_rates
    return _Chain(
        # One type of index spares compiling the kernel again for a larger chain.
        starts=transitions.indptr.astype(np.int64),
        sources=sources.astype(np.int64),
        rates=transitions.data,
        starting=np.bincount(sources, upward_rates, len(layers)).astype(float),
        finishing=np.bincount(sources, downward_rates, len(layers)).astype(float),
        layers=layers,
        full=(space.is_full.T << station_bits).sum(axis=1),
    )


class _StateSpace:
    """Every state of the chain.

    Attributes:
        busy: Stations x states: how many units are busy.
        is_full: Stations x states: whether all are.
    """

    def __init__(self, service: Service, orders: Orders) -> None:
        self._service = service
        self._districts = _districts(service, orders)
        district_orders = np.array([district.order for district in self._districts])
        self._stations = [
            _station(np.flatnonzero((district_orders == station).any(axis=1)), units)
            for station, units in enumerate(service.units)
        ]
        sizes = [len(station.serving) for station in self._stations]
        self._states = np.arange(math.prod(sizes))
        self._strides = np.cumprod([1, *sizes[:-1]])
        self._parts = [
            self._states // stride % size
            for stride, size in zip(self._strides, sizes, strict=True)
        ]
        busy = [
            station.serving.sum(axis=1)[parts]
            for station, parts in zip(self._stations, self._parts, strict=True)
        ]
        self.busy = np.array(busy)
        self.is_full = self.busy == service.units[:, None]

    def transitions(self) -> sparse.csr_array:
        """Return the rates a minute, with a row for each state that they lead to."""
        n_states = len(self._states)
        # Empty arrays come first, since no order need hold a station.
        sources: list[Positions] = [self._states[:0]]
        targets: list[Positions] = [self._states[:0]]
        rates: list[Floats] = [np.zeros(0)]
        for number, district in enumerate(self._districts):
            earlier_are_full = np.ones(n_states, dtype=bool)
            for station in district.order[district.order != END]:
                before = self._states[~self.is_full[station]]
                after, serving_after = self._with_one_more(before, station, number)

                is_sent = earlier_are_full[before]
                sources.append(before[is_sent])
                targets.append(after[is_sent])
                rates.append(np.full(is_sent.sum(), district.call_rate))

                # Any of the units that serve the district may finish.
                sources.append(after)
                targets.append(before)
                rates.append(serving_after / self._busy_minutes(district, station))

                earlier_are_full &= self.is_full[station]
        positions = (np.concatenate(targets), np.concatenate(sources))
        entries = (np.concatenate(rates), positions)
        return sparse.csr_array(entries, shape=(n_states, n_states))

    def _with_one_more(
        self, states: Positions, station: int, district: int
    ) -> tuple[Positions, Counts]:
        """Send a unit: return the new states, and its station's units now there."""
        table = self._stations[station]
        column = np.searchsorted(table.districts, district)
        parts = self._parts[station][states]
        steps = table.with_one_more[parts, column] - parts
        serving = table.serving[parts, column] + 1
        return states + steps * self._strides[station], serving

    def _busy_minutes(self, district: _District, station: int) -> float:
        service = self._service
        mean_response = np.average(
            service.response_minutes[district.regions, station],
            weights=service.call_rates[district.regions],
        )
        return mean_response + service.settings.on_site_minutes


def _districts(service: Service, orders: Orders) -> list[_District]:
    calling = np.flatnonzero(service.call_rates > 0)
    distinct, district_of = np.unique(orders[calling], axis=0, return_inverse=True)
    # numpy 2.0.0 gives the inverse a second axis.
    district_of = district_of.ravel()
    call_rates = np.bincount(district_of, service.call_rates[calling])
    return [
        _District(order, calling[district_of == number], call_rates[number])
        for number, order in enumerate(distinct)
    ]


def _station(districts: Positions, units: int) -> _Station:
    columns = range(len(districts))
    parts = [
        part
        for busy in range(units + 1)
        for part in combinations_with_replacement(columns, busy)
    ]
    number_of = {part: number for number, part in enumerate(parts)}

    def with_one_more(part: tuple[int, ...], column: int) -> int:
        return number_of.get(tuple(sorted((*part, column))), -1)

    serving = [[part.count(column) for column in columns] for part in parts]
    following = [[with_one_more(part, column) for column in columns] for part in parts]
    return _Station(
        districts, np.array(serving, np.int64), np.array(following, np.int64)
    )


@kernel
def _sweep(chain: _Chain, probabilities: Floats) -> float:
    """Make one pass of Gauss-Seidel, rescale the layers, and return the change."""
    n_layers = chain.layers.max() + 1
    mass = np.zeros(n_layers)
    rising = np.zeros(n_layers)
    falling = np.zeros(n_layers)
    change = 0.0
    for state in range(len(probabilities)):
        inflow = 0.0
        for entry in range(chain.starts[state], chain.starts[state + 1]):
            inflow += probabilities[chain.sources[entry]] * chain.rates[entry]
        leaving = chain.starting[state] + chain.finishing[state]
        updated = inflow / leaving if leaving > 0 else 1.0
        change += abs(updated - probabilities[state])
        probabilities[state] = updated

        layer = chain.layers[state]
        mass[layer] += updated
        rising[layer] += updated * chain.starting[state]
        falling[layer] += updated * chain.finishing[state]

    scales = layer_scales(mass, rising, falling)
    for state in range(len(probabilities)):
        probabilities[state] *= scales[chain.layers[state]]
    return change
