"""Larson's hypercube (1974) on each station's busy count, with its mean service time at a fixed point.

No transition matrix is stored: a state's neighbours follow from its number, and a station's arrival rate
depends only on which stations are full.
"""

import math
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Array
from sectorize.model.compiled import inlined, kernel
from sectorize.queueing.layers import MOST_SWEEPS, TOLERANCE, layer_scales, shares_when_full, warn_unconverged
from sectorize.queueing.service import END, Orders, Service, Shares


class Cube(NamedTuple):
    """A state's number has each station's busy count as a digit, of value `strides`."""

    units: Array
    strides: Array
    busy: Array
    """States x stations."""
    layers: Array
    full: Array
    """The full stations of each state, as bits."""

    @classmethod
    def of(cls, units: Array) -> "Cube":
        strides = np.concatenate([[1], np.cumprod(units + 1)[:-1]])
        return cls(units, strides, *_enumerate(units, count_states(units)))


class Solution(NamedTuple):
    shares: Shares
    probabilities: Array
    service_rates: Array


def count_states(units: Array) -> int:
    return math.prod(int(count) + 1 for count in units)


def solve(service: Service, orders: Orders, cube: Cube, tolerance: float = TOLERANCE) -> Solution:
    arrivals = _arrival_rates(orders, service.call_rates, len(cube.units))
    answering = _total_arrivals(arrivals)
    rates = np.full(len(cube.units), 1 / service.settings.on_site_minutes)
    probabilities = np.full(len(cube.full), 1 / len(cube.full))
    for _ in range(MOST_SWEEPS):
        change, full_sets = _sweep(cube, arrivals, answering, rates, probabilities)
        shares = shares_when_full(full_sets, orders)
        calls, busy = service.flows(orders, shares)
        rates = np.divide(calls, busy, out=rates.copy(), where=busy > 1e-12)
        if change < tolerance:
            break
    else:
        warn_unconverged("hypercube", change)
    return Solution(shares, probabilities, rates)


@kernel
def _enumerate(units: Array, states: int) -> tuple[Array, Array, Array]:
    busy = np.zeros((states, len(units)), np.uint16)
    layers, full = np.zeros(states, np.int32), np.zeros(states, np.int32)
    for state in range(states):
        carry = state > 0
        for station in range(len(units)):
            count = busy[max(0, state - 1), station] + carry
            carry = count > units[station]
            busy[state, station] = 0 if carry else count
            layers[state] += busy[state, station]
            full[state] |= (busy[state, station] == units[station]) << station
    return busy, layers, full


@kernel
def _arrival_rates(orders: Orders, call_rates: Array, m: int) -> Array:
    """Full sets x stations: the calls a minute that find every earlier station of their order full."""
    rates = np.zeros((1 << m, m))
    for region in range(len(orders)):
        tried = 0
        for station in orders[region]:
            if station != END:
                rates[tried, station] += call_rates[region]
                tried |= 1 << station
    cells = rates.reshape(-1)
    for bit in range(m):
        half = m << bit
        for block in range(0, len(cells), 2 * half):
            without, within = cells[block : block + half], cells[block + half : block + 2 * half]
            for cell in range(half):
                within[cell] += without[cell]
    return rates


@kernel
def _total_arrivals(arrivals: Array) -> Array:
    totals = np.zeros(len(arrivals))
    for full in range(len(arrivals)):
        for station in range(arrivals.shape[1]):
            totals[full] += arrivals[full, station] * (1 - (full >> station & 1))
    return totals


@kernel
def _sweep(
    cube: Cube, arrivals: Array, answering: Array, service_rates: Array, probabilities: Array
) -> tuple[float, Array]:
    """One pass of Gauss-Seidel, then the layers rescaled: (the total change, the chance of each full set)."""
    depth, change = cube.units.sum() + 1, 0.0
    mass, rising, falling = np.zeros(depth), np.zeros(depth), np.zeros(depth)
    for state in range(len(probabilities)):
        inflow, finishing = _flows_at(cube, arrivals, service_rates, probabilities, state)
        starting, layer = answering[cube.full[state]], cube.layers[state]
        updated = inflow / (starting + finishing) if starting + finishing > 0 else 1.0
        change += abs(updated - probabilities[state])
        probabilities[state] = updated
        mass[layer] += updated
        rising[layer] += updated * starting
        falling[layer] += updated * finishing
    scales, full_sets = layer_scales(mass, rising, falling), np.zeros(len(arrivals))
    for state in range(len(probabilities)):
        probabilities[state] *= scales[cube.layers[state]]
        full_sets[cube.full[state]] += probabilities[state]
    return change, full_sets


@inlined
def _flows_at(
    cube: Cube, arrivals: Array, service_rates: Array, probabilities: Array, state: int
) -> tuple[float, float]:
    """(The flow into a state, the rate at which its units finish.) Without branches, which would be mispredicted."""
    inflow, finishing, full = 0.0, 0.0, np.uint64(cube.full[state])
    for station in range(len(cube.units)):
        busy, stride = cube.busy[state, station], cube.strides[station]
        some, room = busy > 0, busy < cube.units[station]
        finishing += busy * service_rates[station]
        inflow += (
            probabilities[np.uint64(state - some * stride)] * arrivals[full, station] * some
            + probabilities[np.uint64(state + room * stride)] * ((busy + 1) * room) * service_rates[station]
        )
    return inflow, finishing
