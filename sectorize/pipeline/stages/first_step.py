"""The moves that every option makes, which a service can make before it chooses."""

import numpy as np

from sectorize.districting.kernels.descent import move_towards
from sectorize.districting.kernels.state import Rules
from sectorize.model.constraints import Constraints
from sectorize.model.objectives import objectives
from sectorize.results.record import FirstStep
from sectorize.results.run import Result


def first_step(result: Result) -> FirstStep | None:
    """The options' shared moves, less any that would break a rule without the rest.

    A result does not hold the forbidden pairs or a user's own rules, so those are not
    checked. No shared move is to a forbidden pair, since every option makes it.

    Returns:
        None if there are not two options.
    """
    if len(result.options) < 2:
        return None
    territory = result.territory
    today = territory.today
    first, *others = map(result.plan, result.options)
    shared = (first == others).all(axis=0) & (first != today)

    constraints = Constraints(territory, result.settings.limits)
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
