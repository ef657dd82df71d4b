"""Repair and local search, on the surrogate."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from sectorize.model.arrays import Counts, Floats, Mask
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.goals import Goal
from sectorize.siting.deploy.surrogate import Effects, Surrogate

# The ranking of moves ignores shifts of load, so some of the first fail. It also
# cannot see a floor that a move would break, so more are tried where there are floors.
_MOVES_TRIED = 30
_MOVES_TRIED_WITH_FLOORS = 150

_MOST_MOVES_RANKED = 400


def neighbours(fleet: Counts, goal: Goal, surrogate: Surrogate) -> Iterator[Counts]:
    """Yield the fleets of a goal that are one move away, the most promising first.

    A move takes one unit to any other site, or a whole station to a closed site.
    """
    effects = surrogate.effects(fleet)
    estimates = _allowed_moves(fleet, goal, surrogate.candidates, effects)
    moves = np.flatnonzero(np.isfinite(estimates))
    if len(moves) > _MOST_MOVES_RANKED:
        kept = np.argpartition(estimates.flat[moves], _MOST_MOVES_RANKED)
        moves = np.sort(moves[kept[:_MOST_MOVES_RANKED]])
    for move in moves[np.argsort(estimates.flat[moves], kind="stable")]:
        moved = _after(fleet, effects, move)
        if surrogate.candidates.allows(moved):
            yield moved


def descend(fleet: Counts, goal: Goal, surrogate: Surrogate) -> Counts:
    """Make moves for as long as one of the most promising improves the fleet."""
    n_tried = (
        _MOVES_TRIED_WITH_FLOORS if surrogate.objective.has_floors else _MOVES_TRIED
    )
    fitness = surrogate.fitness(fleet)
    while True:
        for moved in islice(neighbours(fleet, goal, surrogate), n_tried):
            if (its_fitness := surrogate.fitness(moved)) < fitness:
                fleet = moved
                fitness = its_fitness
                break
        else:
            return fleet


def repaired(fleet: Counts, goal: Goal, surrogate: Surrogate) -> Counts | None:
    """Turn any fleet into one of a goal by greedy steps, or return None if stuck."""
    candidates = surrogate.candidates
    fleet = np.clip(fleet, candidates.least, candidates.most).astype(np.int64)
    if not fleet.any():
        return None
    while not goal.is_met_by(fleet, candidates):
        stepped = _step_towards(goal, fleet, candidates, surrogate.effects(fleet))
        if stepped is None:
            return None
        fleet = stepped
    return fleet


def improved(fleet: Counts, goal: Goal, surrogate: Surrogate) -> Counts | None:
    """Repair a fleet and descend from there, or return None if it is past repair."""
    start = repaired(fleet, goal, surrogate)
    return None if start is None else descend(start, goal, surrogate)


def _step_towards(
    goal: Goal, fleet: Counts, candidates: CandidateSites, effects: Effects
) -> Counts | None:
    """Mend the number of stations first, then that of units, and then the changes."""
    is_open = fleet > 0
    n_open = is_open.sum()
    has_room = fleet < candidates.most
    if n_open > goal.most_stations:
        # Units that are closed down count as changes, so few is then better.
        spare = goal.most_changes - (candidates.today - fleet).clip(0).sum()
        is_needed = _is_only_one_in_reach(fleet, candidates)
        may_close = is_open & (candidates.least == 0) & ~is_needed
        later_closures = n_open - goal.most_stations - 1
        fits = np.minimum(fleet, candidates.today) <= spare - later_closures
        allowed = may_close & fits if (may_close & fits).any() else may_close
        return _with_best(fleet, effects.of_closing, allowed, -fleet)
    if n_open < goal.fewest_stations:
        return _with_best(fleet, effects.of_adding, has_room & ~is_open, 1)
    if fleet.sum() < goal.units:
        may_add = has_room & (is_open | (n_open < goal.most_stations))
        return _with_best(fleet, effects.of_adding, may_add, 1)
    if fleet.sum() > goal.units:
        is_needed = _is_only_one_in_reach(fleet, candidates)
        may_close = (n_open > goal.fewest_stations) & ~is_needed
        may_drop = (fleet > candidates.least) & ((fleet > 1) | may_close)
        return _with_best(fleet, effects.of_dropping, may_drop, -1)

    if candidates.changes(fleet) <= goal.most_changes:
        return None
    fewer_changes = goal._replace(most_changes=candidates.changes(fleet) - 1)
    estimates = _allowed_moves(fleet, fewer_changes, candidates, effects)
    if np.isinf(estimates).all():
        return None
    return _after(fleet, effects, int(estimates.argmin()))


def _is_only_one_in_reach(fleet: Counts, candidates: CandidateSites) -> Mask:
    """Return, for each site, whether some region has no other open station."""
    reaching = candidates.reaches & (fleet > 0)
    return np.asarray(reaching[reaching.sum(axis=1) == 1].any(axis=0))


def _with_best(
    fleet: Counts, effects: Floats, allowed: Mask, change: Counts | int
) -> Counts | None:
    """Change the units of the allowed site where that costs least, if there is one."""
    if not allowed.any():
        return None
    site = np.where(allowed, effects, np.inf).argmin()
    return fleet + change * (np.arange(len(fleet)) == site)


def _allowed_moves(
    fleet: Counts, goal: Goal, candidates: CandidateSites, effects: Effects
) -> Floats:
    """Return 2 x stations x sites: the effects of moving a unit, and a whole station.

    A move that leaves the goal, or breaks a site's limits, has an infinite effect.
    """
    stations = effects.stations
    at_source = fleet[stations, None]
    surplus = fleet - candidates.today
    spare_changes = goal.most_added(candidates) - candidates.added(fleet)

    def fits(count: Counts | int) -> Mask:
        undone = np.minimum(surplus[stations, None].clip(0), count)
        done = (count + surplus.clip(max=0)).clip(0)
        return (
            (done - undone <= spare_changes)
            & (at_source - count >= candidates.least[stations, None])
            & (fleet + count <= candidates.most)
        )

    n_open = len(stations) - (at_source == 1) + (fleet == 0)
    may_move = (
        fits(1) & (goal.fewest_stations <= n_open) & (n_open <= goal.most_stations)
    )
    may_move[np.arange(len(stations)), stations] = False
    may_relocate = fits(at_source) & (at_source > 1) & (fleet == 0)
    return np.where(
        [may_move, may_relocate], [effects.of_moving, effects.of_relocating], np.inf
    )


def _after(fleet: Counts, effects: Effects, move: int) -> Counts:
    """Make the move at a flat position of `_allowed_moves`."""
    is_whole, pair = divmod(move, effects.of_moving.size)
    row, target = divmod(pair, len(fleet))
    source = effects.stations[row]
    count = fleet[source] if is_whole else 1
    moved = fleet.copy()
    moved[source] -= count
    moved[target] += count
    return moved
