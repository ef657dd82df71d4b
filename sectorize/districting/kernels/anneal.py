"""Simulated annealing of one subproblem at a time, by short ejection chains.

A subproblem ends in the best state that it reached, so a failed try costs only time.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.kernels.candidates import Candidates, consider
from sectorize.districting.kernels.descent import descend
from sectorize.districting.kernels.random_streams import (
    Stream,
    integer_below,
    log_uniform,
)
from sectorize.districting.kernels.state import (
    OCCUPANCY_SUM,
    SPENT,
    TOTAL_COST,
    VIOLATIONS,
    PlanState,
    Rules,
    can_afford,
    may_join,
    move,
    pieces_around,
    state_of,
    surplus_pieces,
)
from sectorize.districting.kernels.subproblem import (
    Scope,
    Subproblem,
    build_subproblem,
    choose_stations,
    mover_of,
    present_option,
    take_option,
    typical_region,
)
from sectorize.districting.kernels.weighted_sum import (
    NEGLIGIBLE,
    WeightedSum,
    mean_term,
    station_term,
)
from sectorize.model.arrays import Counts, Plan, Positions
from sectorize.model.compiled import inlined, inner, kernel, step

_MAX_CHAIN = 3
"""Three moves make a swap or a three-way rotation. Longer chains are dearer to try."""

_STAGES = 12
_COOLING = 0.15 ** (1 / _STAGES)
"""Geometric cooling to 15% of the first temperature. A descent does the rest."""

# Settings are drawn from these ranges, so no one value has to suit every territory.
_STATIONS = (4.0, 13.0)
"""How many stations a subproblem has."""

_TRIALS_AN_ALTERNATIVE = (8.0, 50.0)
"""How long a subproblem is annealed, for its size."""

_TEMPERATURE_FACTOR = (0.15, 1.5)
"""The first temperature, as a multiple of what a typical move changes."""

_MOVE_PRICE_FACTOR = (0.7, 2.0)
"""The first price on moves, as a multiple of the shadow price that descent found."""

_MOVE_PRICE_STEP = 1.1
"""The factor on that price after each subproblem. More follows faster, and swings."""

_BARRIER_SHARE = 0.05
"""Contiguity and an occupancy limit make moves pass through worse plans.

Under either, the temperature rises by this share of a typical region's cost.
"""

_MOVE_PRICE_SHARE = 0.3
"""The temperature also has this share of a move's price, so that moves can trade."""

_SLACK_TEMPERATURES = 2.0
"""An option that is uphill by more temperatures than this would seldom be accepted."""

_SETUP_TRIALS = 500
"""Building a subproblem counts as this many trials, and one more for each region."""

_SPARE_TRIALS = 100
"""What a stage may overrun by, so that the last subproblem is not cut to nothing."""

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
"""Quantiles of the exponential distribution, which save each trial a logarithm."""

_NO_STATION = -1


class _Schedule(NamedTuple):
    first_temperature: float
    trials_a_stage: int


class _Chain(NamedTuple):
    """The moves on trial, and what it takes to undo each."""

    options: Positions
    sources: Positions
    pieces_left: Counts
    pieces_joined: Counts


@kernel
def improve(
    rules: Rules,
    plan: Plan,
    goal: WeightedSum,
    trials: int,
    candidates: Candidates,
    stream: Stream,
) -> Plan:
    """Descend, anneal random subproblems, and descend again.

    Moves carry a price that rises while the move budget is used up and falls while
    it is not. That passes the budget to the subproblems that gain most from it.

    Args:
        rules: The problem.
        plan: Where to start. It is not changed, and must have no banned pair.
        goal: What to minimise.
        trials: About how many chains to try. With 0 there is only one descent.
        candidates: It collects the good plans met on the way.
        stream: The source of random numbers.

    Returns:
        The plan at the end.
    """
    state = state_of(rules, plan)
    consider(candidates, rules, state)
    shadow_price = descend(rules, state, goal, candidates)
    move_price = shadow_price * log_uniform(stream, *_MOVE_PRICE_FACTOR)
    if trials == 0:
        return state.plan

    heaviest_move = max(rules.move_weights)
    chain = _Chain(
        options=np.zeros(_MAX_CHAIN, np.int64),
        sources=np.zeros(_MAX_CHAIN, np.int64),
        pieces_left=np.zeros(_MAX_CHAIN, np.int64),
        pieces_joined=np.zeros(_MAX_CHAIN, np.int64),
    )
    while trials > 0:
        scope, temperature = _draw_scope(rules, state, goal, move_price, stream)
        sub = build_subproblem(rules, state, goal, scope)
        tries_each = log_uniform(stream, *_TRIALS_AN_ALTERNATIVE)
        stage_length = int(len(sub.alternatives) * tries_each / _STAGES)
        longest = trials // _STAGES + _SPARE_TRIALS
        schedule = _Schedule(temperature, min(stage_length, longest))
        best = np.zeros(len(sub.regions), np.int64)
        _anneal(rules, state, goal, sub, schedule, chain, best, candidates, stream)

        trials -= stage_length * _STAGES + len(plan) + _SETUP_TRIALS
        is_used_up = state.totals[SPENT] + heaviest_move > rules.budget
        move_price *= _MOVE_PRICE_STEP if is_used_up else 1 / _MOVE_PRICE_STEP
    descend(rules, state, goal, candidates)
    return state.plan


@inner
def _draw_scope(
    rules: Rules, state: PlanState, goal: WeightedSum, move_price: float, stream: Stream
) -> tuple[Scope, float]:
    """Return a random subproblem's scope, and a first temperature to suit it."""
    count = int(log_uniform(stream, *_STATIONS))
    inside = choose_stations(rules, state, count, stream)
    typical = typical_region(rules, state, goal, inside)
    has_barriers = rules.contiguous or rules.limit < np.inf
    barrier_share = _BARRIER_SHARE * has_barriers + goal.heat
    barrier = barrier_share * typical.demand * state.totals[TOTAL_COST]
    price = _MOVE_PRICE_SHARE * move_price * rules.move_weights.mean()
    scale = typical.imbalance + barrier + price
    temperature = scale * log_uniform(stream, *_TEMPERATURE_FACTOR)
    imbalance_per_demand = typical.imbalance / typical.demand
    scope = Scope(
        inside=inside,
        move_price=move_price,
        slack=_SLACK_TEMPERATURES * temperature,
        slack_per_demand=imbalance_per_demand + goal.penalty * typical.demand,
    )
    return scope, temperature


@step
def _anneal(
    rules: Rules,
    state: PlanState,
    goal: WeightedSum,
    sub: Subproblem,
    schedule: _Schedule,
    chain: _Chain,
    best: Positions,
    candidates: Candidates,
    stream: Stream,
) -> None:
    """Anneal one subproblem. `best` is room for each mover's best station so far."""
    _remember(sub, best)
    above_best = 0.0
    best_violations = state.counts[VIOLATIONS]
    temperature = schedule.first_temperature
    for _ in range(_STAGES):
        for _ in range(schedule.trials_a_stage):
            # The Metropolis rule, with its threshold drawn before the move is chosen.
            quantile = integer_below(stream, len(_EXPONENTIAL))
            tolerated = temperature * _EXPONENTIAL[quantile]
            length, change = _propose(rules, state, goal, sub, chain, tolerated, stream)
            if length and _commit(rules, state, sub, chain, length):
                consider(candidates, rules, state)
                above_best += change
                violations = state.counts[VIOLATIONS]
                if _is_better(rules, goal, above_best, violations, best_violations):
                    _remember(sub, best)
                    above_best = 0.0
                    best_violations = violations
        temperature *= _COOLING

    for mover in range(len(best)):
        if state.plan[sub.regions[mover]] != best[mover]:
            _force_move(rules, state, sub.regions[mover], best[mover])


@inlined
def _is_better(
    rules: Rules,
    goal: WeightedSum,
    above_best: float,
    violations: int,
    best_violations: int,
) -> bool:
    """Return whether a state beats the best. A feasible one beats any infeasible."""
    is_cheaper = above_best < -NEGLIGIBLE * (1 + goal.weight)
    if is_cheaper and (violations == 0 or best_violations > 0):
        return True
    # Fewer overloaded stations may be overloaded by more, so the penalty judges those.
    return violations < best_violations and (violations == 0 or rules.limit == np.inf)


@inlined
def _propose(
    rules: Rules,
    state: PlanState,
    goal: WeightedSum,
    sub: Subproblem,
    chain: _Chain,
    tolerated: float,
    stream: Stream,
) -> tuple[int, float]:
    """Build an ejection chain: each region that arrives at a station pushes one on.

    It stops at the first length whose change to the weighted sum is under `tolerated`,
    and returns that length and change. A length of 0 means that there was none.
    """
    option = sub.alternatives[integer_below(stream, len(sub.alternatives))]
    origin = sub.stations[present_option(mover_of(option))]
    source = origin
    previous_source = _NO_STATION
    origin_occupancy = 0.0
    extra = 0.0
    occupancy_sum = state.totals[OCCUPANCY_SUM]
    # `occupancy` is that of the station at the chain's end. `change` leaves out the
    # new terms of that station and of the mean, which the next move would alter.
    occupancy = state.occupancy[origin]
    change = -mean_term(rules, goal, occupancy_sum)
    change -= station_term(rules, goal, occupancy)
    for link in range(_MAX_CHAIN):
        mover = mover_of(option)
        present = present_option(mover)
        demand = sub.demand[mover]
        target = sub.stations[option]
        # Only the origin may be met again, since only its new occupancy is kept.
        if target == previous_source and link > 1:
            break
        if not may_join(rules, state, sub.regions[mover], target):
            break
        chain.options[link] = option

        occupancy -= demand * rules.per_capacity[source]
        occupancy_sum += demand * (
            rules.per_capacity[target] - rules.per_capacity[source]
        )
        extra += sub.spending[option] - sub.spending[present]
        extra_cost = sub.costs[option] - sub.costs[present]
        change += extra_cost + station_term(rules, goal, occupancy)
        if link == 0:
            origin_occupancy = occupancy

        occupancy = origin_occupancy if target == origin else state.occupancy[target]
        change -= station_term(rules, goal, occupancy)
        occupancy += demand * rules.per_capacity[target]
        total = change + station_term(rules, goal, occupancy)
        total += mean_term(rules, goal, occupancy_sum)
        if total < tolerated and can_afford(rules, state, extra):
            return link + 1, total
        if target == origin or sub.member_counts[target] == 0:
            break
        previous_source = source
        source = target
        option = _random_way_out(sub, target, stream)
    return 0, 0.0


@inlined
def _random_way_out(sub: Subproblem, station: int, stream: Stream) -> int:
    """Return a random alternative of a random mover at a station."""
    member = integer_below(stream, sub.member_counts[station])
    mover = sub.members[sub.member_starts[station] + member]
    alternative = integer_below(stream, sub.option_counts[mover] - 1)
    return present_option(mover) + 1 + alternative


@inlined
def _commit(
    rules: Rules, state: PlanState, sub: Subproblem, chain: _Chain, length: int
) -> bool:
    """Make a chain's moves unless they add surplus pieces; return whether it did."""
    added_surplus = 0
    for link in range(length):
        option = chain.options[link]
        region = sub.regions[mover_of(option)]
        source = state.plan[region]
        target = sub.stations[option]
        added_surplus -= _surplus_of_both(rules, state, source, target)
        left, joined = _force_move(rules, state, region, target)
        added_surplus += _surplus_of_both(rules, state, source, target)
        chain.sources[link] = source
        chain.pieces_left[link] = left
        chain.pieces_joined[link] = joined

    is_kept = added_surplus <= 0
    for link in range(length - 1, -1, -1):
        option = chain.options[link]
        if is_kept:
            take_option(sub, option)
        else:
            # Going back, a region leaves the pieces that it joined, and the reverse.
            region = sub.regions[mover_of(option)]
            left = chain.pieces_joined[link]
            joined = chain.pieces_left[link]
            move(rules, state, region, chain.sources[link], left, joined)
    return is_kept


@inlined
def _surplus_of_both(rules: Rules, state: PlanState, one: int, other: int) -> int:
    return surplus_pieces(rules, state, one) + surplus_pieces(rules, state, other)


@inlined
def _force_move(
    rules: Rules, state: PlanState, region: int, target: int
) -> tuple[int, int]:
    """Move a region, and return how many pieces it left and how many it joined."""
    left = pieces_around(rules, state, region, state.plan[region])
    joined = pieces_around(rules, state, region, target)
    move(rules, state, region, target, left, joined)
    return left, joined


@inlined
def _remember(sub: Subproblem, best: Positions) -> None:
    for mover in range(len(best)):
        best[mover] = sub.stations[present_option(mover)]
