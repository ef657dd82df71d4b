"""The best dispatch rule that may look at which units are busy.

It is found by policy iteration on the hypercube, at fixed service rates, among the
rules that send a unit whenever a free one can reach the call. In each state it sends
the free station of least cost plus offset. A station's offset is how much worse the
future is with one more of its units busy.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import PLAN, Floats, Plan
from sectorize.model.compiled import inlined, kernel
from sectorize.model.errors import warn
from sectorize.response.queueing.hypercube import Cube
from sectorize.response.queueing.service import END

MAX_WORK = 3e9
"""The most states x regions x stations, which each round of improvement visits."""

# In cost for each call. A rule is accepted at a wider gap than it is evaluated to, so
# that the error of the evaluation cannot keep it from being accepted.
_EVALUATION_TOLERANCE = 1e-9
_ACCEPTED_GAP = 10 * _EVALUATION_TOLERANCE

# A rule that will change again is evaluated only until its gap is this much narrower.
_GAP_NARROWING = 300

# These end an iteration that will not converge.
_MAX_ROUNDS = 60
_MAX_SWEEPS = 5_000

# Uniformising at a little over the fastest rate keeps the chain aperiodic.
_UNIFORMISATION_MARGIN = 1.05


class Model(NamedTuple):
    """The Markov decision process of dispatch.

    Attributes:
        cube: The states of the fleet.
        call_rates: The calls a minute in each region.
        service_rates: For each station, 1 over the mean minutes that a call takes.
        costs: Regions x stations: what a call costs if that station answers it.
        loss: What a lost call costs.
    """

    cube: Cube
    call_rates: Floats
    service_rates: Floats
    costs: Floats
    loss: float


class DispatchRule(NamedTuple):
    """A rule that chooses a station from the state of the fleet.

    Attributes:
        cost: A lower bound on the mean cost of a call under any rule of this kind.
            This rule meets it, unless there was a warning that it did not converge.
        offsets: States x stations: what is added to a call's cost at that station. It
            is infinite where the station is full.
        choices: States x regions: the station to send, or `END` for a lost call. It
            has no rows unless it was asked for.
    """

    cost: float
    offsets: Floats
    choices: Plan


class _Policy(NamedTuple):
    """What a rule does in each state.

    Attributes:
        arrivals: States x stations: the calls a minute that are sent to the station.
        costs: For each state, the cost a minute.
        offsets: States x stations: the offsets that the rule chooses by.
    """

    arrivals: Floats
    costs: Floats
    offsets: Floats


def best_rule(
    model: Model, ranking: Floats | None = None, with_choices: bool = False
) -> DispatchRule:
    """Find the rule of least mean cost, and warn if the iteration does not converge.

    Args:
        model: The fleet, its calls and their costs.
        ranking: Regions x stations: the costs to choose by, if not the model's. A
            station whose cost here is far lower is sent whenever it has a free unit.
        with_choices: Whether to list the choice for every state and region.
    """
    n_states = len(model.cube.full)
    n_regions = len(model.costs)
    call_rate = model.call_rates.sum()
    ranking = model.costs if ranking is None else ranking
    values = np.zeros(n_states)
    choices = np.zeros((n_states if with_choices else 0, n_regions), PLAN)
    for _ in range(_MAX_ROUNDS):
        policy = _greedy_policy(model, ranking, values, choices)
        # Whatever the values, the optimal cost a minute lies between the least and the
        # greatest drift under the greedy policy.
        least, most = _evaluate(model, policy, values.copy(), 1, 0.0)
        gap = most - least
        if gap < _ACCEPTED_GAP * call_rate:
            break
        tolerance = max(_EVALUATION_TOLERANCE * call_rate, gap / _GAP_NARROWING)
        _evaluate(model, policy, values, _MAX_SWEEPS, tolerance)
    else:
        warn(
            "Policy iteration did not converge: the best rule costs between "
            f"{least / call_rate:.6g} and {most / call_rate:.6g} a call."
        )
    return DispatchRule(least / call_rate, policy.offsets, choices)


@kernel
def _greedy_policy(
    model: Model, ranking: Floats, values: Floats, choices: Plan
) -> _Policy:
    """Return the best policy for the states' relative values, and fill `choices`."""
    cube = model.cube
    arrivals = np.zeros(cube.busy.shape)
    costs = np.zeros(len(values))
    offsets = np.full(cube.busy.shape, np.inf)
    for state in range(len(values)):
        for station in range(len(cube.units)):
            if cube.busy[state, station] < cube.units[station]:
                one_more_busy = state + cube.strides[station]
                offsets[state, station] = values[one_more_busy] - values[state]

        for region in range(len(model.costs)):
            chosen = END
            least = np.inf
            for station in range(len(cube.units)):
                total = ranking[region, station] + offsets[state, station]
                if total < least:
                    chosen = station
                    least = total

            call_rate = model.call_rates[region]
            if chosen == END:
                costs[state] += call_rate * model.loss
            else:
                costs[state] += call_rate * model.costs[region, chosen]
                arrivals[state, chosen] += call_rate
            if len(choices):
                choices[state, region] = chosen
    return _Policy(arrivals, costs, offsets)


@kernel
def _evaluate(
    model: Model, policy: _Policy, values: Floats, sweeps: int, tolerance: float
) -> tuple[float, float]:
    """Move `values` towards the policy's own, by relative value iteration.

    A state's drift is its cost a minute plus the expected change of value a minute.
    At the policy's own values, every state has the same.

    Returns:
        The least and the greatest drift in the last sweep.
    """
    fastest_finishing = (model.service_rates * model.cube.units).sum()
    uniform_rate = _UNIFORMISATION_MARGIN * (model.call_rates.sum() + fastest_finishing)
    drifts = np.zeros(len(values))
    for _ in range(sweeps):
        for state in range(len(values)):
            change = _expected_change(model, policy.arrivals, values, state)
            drifts[state] = policy.costs[state] + change
        values += (drifts - drifts[0]) / uniform_rate
        if drifts.max() - drifts.min() <= tolerance:
            break
    return drifts.min(), drifts.max()


@inlined
def _expected_change(
    model: Model, arrivals: Floats, values: Floats, state: int
) -> float:
    cube = model.cube
    change = 0.0
    for station in range(len(cube.units)):
        busy = cube.busy[state, station]
        stride = cube.strides[station]
        # Where there is no such neighbour, the state itself stands in, and adds 0.
        above = state + stride * (busy < cube.units[station])
        below = state - stride * (busy > 0)
        finishing = busy * model.service_rates[station]
        change += arrivals[state, station] * (values[above] - values[state])
        change += finishing * (values[below] - values[state])
    return change
