"""Larson's hypercube model (1974), on the number of busy units at each station.

Each station's mean service time is found as a fixed point, along with the states'
probabilities. No transition matrix is stored: a state's neighbours follow from its
number, and a station's arrival rate depends only on which stations are full.

The kernels index with unsigned numbers, which spares numba its check for negative ones.
"""

import math
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Positions
from sectorize.model.compiled import inlined, kernel
from sectorize.response.queueing.convergence import (
    MAX_SWEEPS,
    TOLERANCE,
    warn_unconverged,
)
from sectorize.response.queueing.layers import layer_scales
from sectorize.response.queueing.service import END, Orders, Service, Shares
from sectorize.response.queueing.station_sets import (
    chances_of_sets,
    shares_when_full,
    sum_over_sets,
)

# Longer blocks make longer vector sums, but leave more stations to the scalar loop.
_LEAST_BLOCK_STATES = 32

# Over-relaxation saves sweeps but can diverge, so it is given up unless the change
# halves within this many sweeps.
_OVER_RELAXATION = 1.3
_SWEEPS_TO_HALVE = 20

# The error needs some sweeps to settle into a steady decay after each extrapolation.
# Near a decay of 1, the step would be too long to trust.
_EXTRAPOLATE_EVERY = 7
_SLOWEST_DECAY = 0.95

# A station with less work than this keeps its service rate, which would be 0 / 0.
_LEAST_BUSY_UNITS = 1e-12


class Cube(NamedTuple):
    """The states of a fleet. A state's number has each station's busy units as a digit.

    Attributes:
        units: How many units each station has.
        strides: The value of each station's digit, and then the number of states.
        busy: States x stations: how many units are busy.
        layers: For each state, how many units are busy in all.
        full: For each state, the stations with no free unit, as bits.
    """

    units: Counts
    strides: Counts
    busy: Counts
    layers: Counts
    full: Positions

    @classmethod
    def of(cls, units: Counts) -> "Cube":
        """List the states of a fleet with these units at each station."""
        strides = np.concatenate([[1], np.cumprod(units + 1)])
        busy, layers, full = _list_states(units, count_states(units))
        return cls(units, strides, busy, layers, full)


class Solution(NamedTuple):
    """The hypercube in its steady state.

    Attributes:
        shares: Regions x ranks: the share of a region's calls that each rank answers.
        probabilities: The share of time that is spent in each state.
        service_rates: For each station, 1 over the mean minutes that a call takes.
    """

    shares: Shares
    probabilities: Floats
    service_rates: Floats


class _Rates(NamedTuple):
    """The rates of the transitions, a minute.

    Attributes:
        arrivals: Stations x sets of full stations: the calls that find every earlier
            station of their order full.
        answered: For each set of full stations, the calls that some station takes.
        service: For each station, the rate at which one busy unit finishes.
    """

    arrivals: Floats
    answered: Floats
    service: Floats


def count_states(units: Counts) -> int:
    """Return how many states a fleet has, with these units at each station."""
    return math.prod(int(count) + 1 for count in units)


def solve(
    service: Service, orders: Orders, cube: Cube, tolerance: float = TOLERANCE
) -> Solution:
    """Find the steady state by Gauss-Seidel, and warn if it does not converge.

    Args:
        service: The fleet and its calls.
        orders: Regions x ranks: the stations to try.
        cube: The states of that fleet. It is only read.
        tolerance: The total change of probability in a sweep at which to stop.
    """
    n_stations = len(cube.units)
    n_states = len(cube.full)
    arrivals, answered = _arrival_rates(orders, service.call_rates, n_stations)
    service_rates = np.full(n_stations, 1 / service.settings.on_site_minutes)
    rates = _Rates(arrivals, answered, service_rates)
    probabilities = np.full(n_states, 1 / n_states)
    relaxation = 1.0
    changes = [np.inf] * _SWEEPS_TO_HALVE
    for sweep in range(MAX_SWEEPS):
        over_relaxed = relaxation == _OVER_RELAXATION
        may_extrapolate = over_relaxed and sweep % _EXTRAPOLATE_EVERY == 0
        before = probabilities.copy() if may_extrapolate else probabilities
        change, full_sets = _sweep(cube, rates, relaxation, probabilities)
        if may_extrapolate and change >= tolerance:
            decay = change / changes[-1]
            if decay < _SLOWEST_DECAY:
                probabilities = _extrapolated(before, probabilities, decay)
                full_sets = chances_of_sets(cube.full, probabilities, n_stations)

        shares = shares_when_full(full_sets, orders)
        calls_a_minute, busy_units = service.flows(orders, shares)
        working = busy_units > _LEAST_BUSY_UNITS
        np.divide(calls_a_minute, busy_units, out=rates.service, where=working)
        if change < tolerance:
            break

        changes.append(change)
        # Two plain sweeps come first, to leave the uniform start behind.
        if sweep == 1:
            relaxation = _OVER_RELAXATION
        elif change > changes[-_SWEEPS_TO_HALVE] / 2:
            relaxation = 1.0
    else:
        warn_unconverged("hypercube", change)
    return Solution(shares, probabilities, rates.service)


def _extrapolated(before: Floats, after: Floats, decay: float) -> Floats:
    """Sum the steps to come, as if each were `decay` times the last (Aitken)."""
    steps_to_come = (after - before) * decay / (1 - decay)
    # No probability falls by more than half, so all stay positive.
    return np.maximum(after + steps_to_come, after / 2)


@kernel
def _list_states(units: Counts, n_states: int) -> tuple[Counts, Counts, Positions]:
    """Count through the states, and return a `Cube`'s `busy`, `layers` and `full`."""
    busy = np.zeros((n_states, len(units)), np.uint16)
    layers = np.zeros(n_states, np.uint32)
    full = np.zeros(n_states, np.uint32)
    for state in range(n_states):
        previous = max(0, state - 1)
        carry = state > 0
        layer = 0
        full_bits = 0
        for station in range(len(units)):
            count = busy[previous, station] + carry
            carry = count > units[station]
            if carry:
                count = 0
            busy[state, station] = count
            layer += count
            full_bits |= (count == units[station]) << station
        layers[state] = layer
        full[state] = full_bits
    return busy, layers, full


@kernel
def _arrival_rates(
    orders: Orders, call_rates: Floats, n_stations: int
) -> tuple[Floats, Floats]:
    """Return the `arrivals` and the `answered` of `_Rates`."""
    n_sets = 1 << n_stations
    arrivals = np.zeros((n_stations, n_sets))
    for region in range(len(orders)):
        tried = 0
        for station in orders[region]:
            if station != END:
                arrivals[station, tried] += call_rates[region]
                tried |= 1 << station

    answered = np.zeros(n_sets)
    for station in range(n_stations):
        # A call gets this far whenever the stations before are among the full ones.
        sum_over_sets(arrivals[station], True)
        for full in range(n_sets):
            is_free = 1 - ((full >> station) & 1)
            answered[full] += arrivals[station, full] * is_free
    return arrivals, answered


@kernel
def _sweep(
    cube: Cube, rates: _Rates, relaxation: float, probabilities: Floats
) -> tuple[float, Floats]:
    """Make one pass of Gauss-Seidel, and rescale the layers.

    States go in blocks that differ only at the first few stations, the inner ones, so
    the flows at all the outer stations are vector sums.

    Returns:
        The total change, and the probability of each set of full stations.
    """
    n_inner = 0
    while n_inner < len(cube.units) and cube.strides[n_inner] < _LEAST_BLOCK_STATES:
        n_inner += 1
    block_size = cube.strides[n_inner]
    outer_inflows = np.zeros(block_size)
    n_layers = cube.units.sum() + 1
    mass = np.zeros(n_layers)
    rising = np.zeros(n_layers)
    falling = np.zeros(n_layers)
    change = 0.0
    for first in range(0, len(probabilities), block_size):
        outer_finishing = _flows_between_blocks(
            cube, rates, probabilities, first, n_inner, outer_inflows
        )
        for state in range(first, first + block_size):
            inflow, finishing = _flows_within_block(
                cube, rates, probabilities, np.uint64(state), n_inner
            )
            inflow += outer_inflows[state - first]
            finishing += outer_finishing
            starting = rates.answered[cube.full[state]]
            leaving = starting + finishing
            balanced = inflow / leaving if leaving > 0 else 1.0

            old = probabilities[state]
            # Over-relaxation must not carry a probability below zero.
            updated = max(old + relaxation * (balanced - old), balanced / 2)
            probabilities[state] = updated
            change += abs(updated - old)

            layer = cube.layers[state]
            mass[layer] += updated
            rising[layer] += updated * starting
            falling[layer] += updated * finishing

    scales = layer_scales(mass, rising, falling)
    full_sets = np.zeros(len(rates.answered))
    for state in range(len(probabilities)):
        probabilities[state] *= scales[cube.layers[state]]
        full_sets[cube.full[state]] += probabilities[state]
    return change, full_sets


@inlined
def _flows_between_blocks(
    cube: Cube,
    rates: _Rates,
    probabilities: Floats,
    first: int,
    n_inner: int,
    inflows: Floats,
) -> float:
    """Fill `inflows` for the block from `first`, by way of the outer stations.

    Returns:
        The rate at which the outer stations' units finish, in every state of the block.
    """
    inflows[:] = 0.0
    block_size = np.uint64(len(inflows))
    here = np.uint64(first)
    finishing = 0.0
    for station in range(n_inner, len(cube.units)):
        busy = cube.busy[first, station]
        stride = cube.strides[station]
        finishing += busy * rates.service[station]
        if busy > 0:
            below = np.uint64(first - stride)
            for at in range(block_size):
                arriving = rates.arrivals[station, cube.full[here + at]]
                inflows[at] += probabilities[below + at] * arriving
        if busy < cube.units[station]:
            above = np.uint64(first + stride)
            finishing_above = (busy + 1) * rates.service[station]
            for at in range(block_size):
                inflows[at] += probabilities[above + at] * finishing_above
    return finishing


@inlined
def _flows_within_block(
    cube: Cube, rates: _Rates, probabilities: Floats, state: np.uint64, n_inner: int
) -> tuple[float, float]:
    """Return a state's inflow and its rate of finishing, at the inner stations."""
    inflow = 0.0
    finishing = 0.0
    for station in range(n_inner - 1, -1, -1):
        busy = cube.busy[state, station]
        stride = np.uint64(cube.strides[station])
        service_rate = rates.service[station]
        if busy > 0:
            finishing += busy * service_rate
            arriving = rates.arrivals[station, cube.full[state]]
            inflow += probabilities[state - stride] * arriving
        if busy < cube.units[station]:
            inflow += probabilities[state + stride] * (busy + 1) * service_rate
    return inflow, finishing
