"""A better plan than a given one, around the parts of it that are pinned."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.one_plan import Aim, OnePlanSearch
from sectorize.model.adoption import added_minutes_limit, within_limits
from sectorize.model.arrays import Mask, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InfeasibleError, InputError, warn
from sectorize.model.objectives import COST, EQUILIBRIUM, moved, occupancy
from sectorize.model.settings import Limits
from sectorize.model.territory import Territory
from sectorize.pipeline.feasibility.repair import repaired
from sectorize.pipeline.feasibility.start import feasible_start
from sectorize.pipeline.stages.objectives import with_objectives
from sectorize.study.rules.plans import PlanLike, given_orders, rosters
from sectorize.study.study import Study, require_study

_ROUNDS = 40
_ROUNDS_FOR_FEW_MOVES = 12
"""Later rounds gain little, and a user is watching. A few moves are soon found."""


class _Start(NamedTuple):
    """The rules to search under, a plan that keeps them, and any move budgets."""

    constraints: Constraints
    plan: Plan
    budgets: tuple[float, ...] = ()


def improve(
    study: Study,
    plan: PlanLike | None = None,
    *,
    pinned_regions: Iterable[str] = (),
    pinned_stations: Iterable[str] = (),
    aim: Literal["balance", "cost"] = "balance",
    slack: float = 0.0,
    max_moves: int | None = None,
    found: Callable[[Plan], object] | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Search for the best plan that keeps the rules, and some parts of a given plan.

    Balance and cost are those of `search.balance` and `search.minimise`: by default,
    equilibrium and mean travel. A given plan that breaks a rule is mended first, even
    if that takes more than the slack; a notice then says so. Unless
    `shortlist.adoptable` is false, the search sends no region farther than an option
    may, and takes from no station the region that it stands in.

    Args:
        study: From `load_study` or `build_study`.
        plan: In any form that `evaluate` takes. By default, today's.
        pinned_regions: The ids of the regions that must keep their station.
        pinned_stations: The ids of the stations whose districts must neither lose nor
            gain a region.
        aim: Which of the two to make as low as possible.
        slack: How much higher than in the given plan the other may be, in its own unit.
        max_moves: The most regions that may differ from the given plan. With this, a
            broken rule is not mended, but the rules are broken no further in all.
        found: Called with each better plan, as it is found.
        progress: Called with a stage's name and the share of it that is done.
        stop: Set it from another thread to end the search, as Ctrl-C does.

    Returns:
        The best plan found, or the given one if none was better, with each region's
        station as a position in `territory.station_ids`.

    Raises:
        InputError: An argument is out of range, or not of this territory.
        InfeasibleError: No plan keeps both the pins and the rules, or none was found.
    """
    require_study(study)
    _check(aim, slack, max_moves)
    territory = study.territory
    given = np.ascontiguousarray(given_orders(territory, plan).orders[:, 0])
    barred = _barred_by_pins(territory, given, pinned_regions, pinned_stations)
    constraints = with_objectives(study)
    [values] = constraints.objectives.measure(given)
    if aim == "balance":
        wanted = Aim(EQUILIBRIUM, values[COST] + slack)
    else:
        wanted = Aim(COST, values[EQUILIBRIUM] + slack)

    settings = study.settings.search
    effort = Effort(settings.threads, progress, stop)
    with effort, effort.stoppable(settings.time_limit_seconds), effort.stage("search"):
        if max_moves is None:
            pinned, mended = _mended(constraints, barred, given, settings.seed, effort)
            start = _Start(pinned.without_pairs(_unadoptable(study, mended)), mended)
        else:
            barred |= _unadoptable(study, given)
            start = _within_moves(constraints, barred, given, max_moves)
        problem = ResectorizationProblem(start.constraints.territory, start.constraints)
        random = np.random.default_rng(settings.seed)
        search = OnePlanSearch(problem, start.plan, wanted, random, effort)

        best = given
        rounds = _ROUNDS if max_moves is None else _ROUNDS_FOR_FEW_MOVES
        for done in range(1, rounds + 1):
            search.breed(start.budgets)
            if (search.best != best).any():
                best = search.best
                if found:
                    found(best.copy())
            effort.report("search", done / rounds)
            if effort.over:
                break
            # These take longer than a round, so they wait for the first answer.
            if done == 1 and max_moves is None:
                search.admit(RelaxedFront(start.constraints, effort).seeds())

    if not wanted.is_met(constraints.objectives.measure(best)[0]):
        warn("The plan broke a rule, and no plan that mends it was found in the slack.")
    return best


def _check(aim: str, slack: float, max_moves: int | None) -> None:
    if aim not in ("balance", "cost"):
        raise InputError(f'aim must be "balance" or "cost", and not {aim!r}.')
    if not slack >= 0:
        raise InputError(f"slack must be 0 or more, and not {slack}.")
    if max_moves is not None and max_moves < 1:
        raise InputError(f"max_moves must be 1 or more, and not {max_moves}.")


def _barred_by_pins(
    territory: Territory, plan: Plan, regions: Iterable[str], stations: Iterable[str]
) -> Mask:
    """Regions x stations: the pairs that would undo a pin."""
    all_regions, all_stations = rosters(territory)
    districts = all_stations.named_in("pinned_stations", stations)
    districts = districts[districts >= 0]
    barred = np.zeros(territory.travel_minutes.shape, dtype=bool)
    barred[all_regions.named_in("pinned_regions", regions)] = True
    barred[np.isin(plan, districts)] = True
    barred[:, districts] = True
    barred[np.arange(len(plan)), plan] = False
    return barred


def _unadoptable(study: Study, plan: Plan) -> Mask:
    """The pairs that no option may hold, but for those that the plan holds already."""
    territory = study.territory
    shortlist = study.settings.shortlist
    if not shortlist.adoptable:
        return np.zeros(territory.travel_minutes.shape, dtype=bool)
    minutes = added_minutes_limit(territory, shortlist.max_added_minutes)
    pairs = ~within_limits(Constraints(territory), minutes).allowed
    pairs[np.arange(len(plan)), plan] = False
    return pairs


def _mended(
    constraints: Constraints, barred: Mask, plan: Plan, seed: int, effort: Effort
) -> tuple[Constraints, Plan]:
    """The rules with the pins, and the plan or one like it that keeps them."""
    pinned = constraints.without_pairs(barred)
    stuck = np.flatnonzero(
        ~pinned.allowed.any(axis=1) & constraints.allowed.any(axis=1)
    )
    if len(stuck):
        raise InfeasibleError(
            f"The pins keep {constraints.territory.name_regions(stuck)} from every "
            "station that the rules allow. Take those pins out."
        )
    mended, is_feasible = repaired(pinned, plan, np.random.default_rng(seed), effort)
    if is_feasible:
        return pinned, mended
    try:
        return pinned, feasible_start(pinned, seed, effort)
    except InfeasibleError as fault:
        if not barred.any():
            raise
        message = f"With these pins, which count as forbidden pairs: {fault}"
        raise InfeasibleError(message, fault.proven) from None


def _within_moves(
    constraints: Constraints, barred: Mask, plan: Plan, max_moves: int
) -> _Start:
    """Make the plan today's, so that the move budget counts the moves from it.

    The study's own budget is then kept as a custom constraint, which annealing cannot
    see. So some children make only as many moves as are sure to fit in it.
    """
    territory = constraints.territory
    regions = np.arange(territory.n_regions)
    weights = np.where(moved(territory, plan), 0.0, constraints.move_weights)
    left = max(0.0, constraints.move_budget - float(constraints.spent(plan)))
    banned = barred | ~constraints.allowed | (weights > left)[:, None]
    banned[regions, plan] = False
    heaviest_first = np.sort(weights[weights <= left])[::-1]
    sure_to_fit = int((heaviest_first[:max_moves].cumsum() <= left).sum())

    rules = constraints.limits
    busiest = float(occupancy(territory, plan).max())
    limits = Limits(
        min_similarity=max(0.0, 1 - max_moves / territory.n_regions),
        contiguous=rules.contiguous,
        max_occupancy=rules.max_occupancy and max(rules.max_occupancy, busiest),
    )
    [excess] = constraints.excess(plan)

    def no_further(_: Territory, other: Plan) -> float:
        return float(constraints.excess(other)[0] - excess)

    sites = replace(territory.sites, current=territory.to_site_positions(plan))
    from_plan = replace(territory, sites=sites, locked=np.zeros(len(plan), dtype=bool))
    narrowed = Constraints(
        from_plan,
        limits,
        np.argwhere(banned),
        {"the study's rules": no_further},
        constraints.objectives,
    )
    return _Start(narrowed, plan, (narrowed.move_budget, float(max(1, sure_to_fit))))
