"""The plans that the search starts from, and an account of what each seeder gave."""

from collections.abc import Mapping

import numpy as np

from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.districting.search.evolve import Search
from sectorize.model.arrays import FREE, Plan, Positions
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, warn
from sectorize.model.territory import Territory
from sectorize.pipeline.stages.custom import Seeder
from sectorize.pipeline.stages.exact_seeds import ExactSeeder
from sectorize.results.record import SeederRecord
from sectorize.results.run import RunData
from sectorize.study.study import Study


def seed(
    search: Search,
    study: Study,
    relaxed: RelaxedFront,
    custom: Mapping[str, Seeder],
    earlier: RunData | None,
    effort: Effort,
) -> dict[str, SeederRecord]:
    """Give the search each seeder's plans in turn.

    Args:
        search: What takes the plans.
        study: Whose `search.seeders` are used.
        relaxed: The source of the plans that the bound's multipliers give.
        custom: The user's seeders, which come last.
        earlier: A result whose front comes first.
        effort: Under a time limit, each seeder has half of what is left.

    Returns:
        What each seeder gave, by its name.

    Raises:
        InputError: A seeder returned something other than plans of this territory.
    """
    territory = study.territory
    exact = ExactSeeder(study, search.problem.constraints.with_custom({}), effort)
    built_in: dict[str, Seeder] = {
        "today": lambda *_: territory.today,
        "prices": lambda *_: relaxed.seeds(),
        "exact": lambda *_: exact.plans(),
    }
    seeders: dict[str, Seeder] = {}
    if earlier is not None:
        seeders["earlier result"] = lambda *_: _carried_over(earlier, territory)
    wanted = search.settings.seeders or ()
    seeders |= {name: seeder for name, seeder in built_in.items() if name in wanted}
    seeders |= custom

    account: dict[str, SeederRecord] = {}
    for name, seeder in seeders.items():
        started = effort.seconds
        with effort.half_of_what_is_left():
            given = seeder(territory, search.random)
        plans = territory.as_plans(given, f"The plans of the seeder '{name}'")
        feasible = search.admit(plans)
        seconds = round(effort.seconds - started, 3)
        account[name] = SeederRecord(
            plans=len(plans), feasible=feasible, seconds=seconds
        )
        effort.report("seeding", len(account) / len(seeders))
    if exact.attempts:
        account["exact"]["limits"] = exact.attempts
    return account


def _carried_over(earlier: RunData, territory: Territory) -> Plan:
    """An earlier front, joined by id. Today's plan fills in what is new or gone."""
    old = earlier.territory
    old_region = _positions(territory.region_ids, among=old.region_ids)
    new_station = _positions(old.station_ids, among=territory.station_ids)
    if (old_region == FREE).all() or (new_station == FREE).all():
        raise InputError(
            "The result to start from shares no region or no station with this study. "
            "Give a result of this territory."
        )

    front = np.array([earlier.plan(name) for name in earlier.front["plan"]])
    plans = np.where(old_region == FREE, FREE, new_station[front[:, old_region]])
    if (plans == FREE).any():
        warn(
            "The result to start from has other regions or stations; where it has no "
            "answer, today's plan stands in."
        )
    return np.where(plans == FREE, territory.today, plans)


def _positions(ids: tuple[str, ...], among: tuple[str, ...]) -> Positions:
    position_of = {name: position for position, name in enumerate(among)}
    return np.array([position_of.get(name, FREE) for name in ids])
