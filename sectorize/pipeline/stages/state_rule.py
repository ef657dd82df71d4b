"""The dispatch rule that sees which units are busy, as scores and tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.constraints import Constraints
from sectorize.model.errors import warn
from sectorize.response.queueing import hypercube
from sectorize.response.queueing.methods import MAX_MARKOV_STATIONS, MAX_STATES
from sectorize.response.queueing.orders import call_costs
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.state_dependent import MAX_WORK, Model, best_rule
from sectorize.results.tables import (
    busy_columns,
    costs_table,
    offset_columns,
    region_columns,
)

_MAX_STATES = MAX_STATES["hypercube"] // 4
"""The rule holds a number for each state and station, on top of the hypercube's."""

_MAX_TABLE_CELLS = 2_000_000
"""States x regions. A larger table would be no use in a spreadsheet."""

_HEAD_START = 1e6
"""Taken off the cost of a station that must go if it is free. No offset is so large."""


class StateRule(NamedTuple):
    """A state-dependent rule: it sends the free station of least cost plus offset.

    Attributes:
        scores: The one score that it optimises, by name.
        offsets: For each state of the fleet, each station's offset.
        costs: For each region, each station's cost.
        choices: For each state, each region's station, unless that is too large.
    """

    scores: dict[str, float]
    offsets: pd.DataFrame
    costs: pd.DataFrame
    choices: pd.DataFrame | None


def state_rule(
    cards: AnyScores, constraints: Constraints, objective: str
) -> StateRule | None:
    """The best such rule, or None with a notice if the fleet has too many states.

    A region that may not be in every station's district gets the first station of its
    card whenever that is free. So does every region, if the choices with the whole
    fleet free would otherwise break a rule.

    Args:
        cards: Run cards, under which each station's mean service time is taken.
        constraints: The study's rules.
        objective: "mean_response" or "within_target".
    """
    service = cards.service
    territory = service.territory
    states = hypercube.count_states(service.units)
    if (
        territory.n_stations > MAX_MARKOV_STATIONS
        or states > _MAX_STATES
        or states * territory.travel_minutes.size > MAX_WORK
    ):
        warn(
            "The fleet has too many states for a state-dependent rule, "
            "so only run cards are given."
        )
        return None

    cube = hypercube.Cube.of(service.units)
    service_rates = hypercube.solve(service, cards.orders, cube).service_rates
    costs, loss_cost = call_costs(service, objective)
    model = Model(cube, service.call_rates, service_rates, costs, loss_cost)
    with_choices = states * territory.n_regions <= _MAX_TABLE_CELLS
    is_first = np.arange(territory.n_stations) == cards.orders[:, :1]
    has_ban = (np.isfinite(costs) & ~constraints.allowed).any(axis=1, keepdims=True)
    for is_held in (is_first & has_ban, is_first):
        ranking = costs - _HEAD_START * is_held
        rule = best_rule(model, ranking, with_choices)
        with_all_free = (ranking + rule.offsets[0]).argmin(axis=1)
        if constraints.kept_by(with_all_free)[0]:
            break

    if objective == "mean_response":
        scores = {"mean_response_minutes": rule.cost}
    else:
        scores = {"within_target": 1 - rule.cost}
    busy = busy_columns(territory, cube.busy)
    offsets = busy.join(offset_columns(territory, rule.offsets))
    choices = None
    if with_choices:
        choices = busy.join(region_columns(territory, rule.choices))
    return StateRule(scores, offsets, costs_table(territory, ranking), choices)
