"""The moves that every option makes, which a service can make before it chooses."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.state import Rules
from sectorize.model.arrays import Plan
from sectorize.model.constraints import Constraints, Limits
from sectorize.model.objectives import objectives
from sectorize.model.territory import Territory


class FirstStep(TypedDict):
    """The moves that every option makes.

    Attributes:
        moves: The id of each region's new station, by the region's id.
        equilibrium: That of today's plan with these moves made.
        compactness: The same for mean travel, in minutes.
        left_out: How many shared moves are not among them, since all the shared
            moves together would break a rule.
        keeps_rules: Whether the step keeps the built-in rules. It does if today's
            plan does.
    """

    moves: dict[str, str]
    equilibrium: float
    compactness: float
    left_out: int
    keeps_rules: bool


def first_step(
    territory: Territory, limits: Limits, options: Sequence[Plan]
) -> FirstStep | None:
    """The options' shared moves, less any that would break a rule without the rest.

    A result does not hold the forbidden pairs or a user's own rules, so those are not
    checked. No shared move is to a forbidden pair, since every option makes it.

    Returns:
        None if there are not two options.
    """
    if len(options) < 2:
        return None
    today = territory.today
    first, *others = options
    shared = (first == others).all(axis=0) & (first != today)

    constraints = Constraints(territory, limits)
    step = np.where(shared, first, today)
    # Moves can be made one at a time only from a plan whose pairs are all allowed.
    can_start = (constraints.closest_plan == today).all()
    if can_start and not constraints.kept_by(step)[0]:
        step = move_towards(Rules.of(constraints), today, step)

    made = step != today
    equilibrium, compactness = objectives(territory, step)[0]
    return FirstStep(
        moves={
            territory.region_ids[region]: territory.station_ids[step[region]]
            for region in np.flatnonzero(made)
        },
        equilibrium=float(equilibrium),
        compactness=float(compactness),
        left_out=int((shared & ~made).sum()),
        keeps_rules=bool(constraints.kept_by(step)[0]),
    )
