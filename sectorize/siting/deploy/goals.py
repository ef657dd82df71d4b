"""The kinds of fleet to find the best of, and the fleets that are of each kind."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sectorize.model.arrays import Counts, Positions
from sectorize.model.errors import warn
from sectorize.model.highs import SolverError
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.settings import MAX_FLEET, DeploySettings

_AROUND = 2
"""By default, fleets have up to so many units or stations more or fewer than today."""

_USUAL_CHANGES = 10
"""Without `max_changes`, the best fleet is found for up to so many moves."""

# Each goal ends in a long simulation, so a wide range is tried at even steps.
_MOST_STEPS = 40
_MOST_PAIRS = 80

# Listing a fleet takes some microseconds, and scoring one some milliseconds.
_LISTED_FOR_EACH_KEPT = 20

_INFEASIBLE = 2
"""The status by which scipy's `milp` says that there is no solution."""


class Goal(NamedTuple):
    """A kind of fleet.

    Attributes:
        units: How many units it has.
        fewest_stations: The fewest sites that it has open.
        most_stations: The most.
        most_changes: The most units that are moved, added or taken away.
    """

    units: int
    fewest_stations: int
    most_stations: int
    most_changes: int = MAX_FLEET

    def is_met_by(self, fleet: Counts, candidates: CandidateSites) -> bool:
        """Return whether a fleet is of this kind, and is one of the candidates."""
        return bool(
            fleet.sum() == self.units
            and self.fewest_stations <= np.count_nonzero(fleet) <= self.most_stations
            and candidates.changes(fleet) <= self.most_changes
            and candidates.allows(fleet)
        )

    def most_added(self, candidates: CandidateSites) -> int:
        """Return the most added units that the limit on changes allows."""
        return self.most_changes - max(0, int(candidates.today.sum()) - self.units)


class Goals(NamedTuple):
    """What a search is to find.

    Attributes:
        by_size: A goal for each number of units, with any stations that are allowed.
        by_stations: One for each number of units and of stations.
        by_changes: One for each number of changes, at the size nearest to today's.
    """

    by_size: list[Goal]
    by_stations: list[Goal]
    by_changes: list[Goal]

    @property
    def for_shortlist(self) -> list[Goal]:
        """The goals that a shortlist is mostly chosen from, each once."""
        return list(dict.fromkeys([*self.by_size, *self.by_changes]))

    @property
    def distinct(self) -> list[Goal]:
        """All the goals, each once."""
        return list(dict.fromkeys([*self.for_shortlist, *self.by_stations]))


class _Rule(NamedTuple):
    """Some rows of a programme, as blocks side by side, of which None is empty."""

    blocks: list[Any]
    least: Any = -np.inf
    most: Any = np.inf

    def joined(self, width: int) -> tuple[Any, Any, Any]:
        n_rows = next(block.shape[0] for block in self.blocks if block is not None)
        empty = sparse.csr_array((n_rows, width))
        blocks = [empty if block is None else block for block in self.blocks]
        return sparse.hstack(blocks), self.least, self.most


def goal_of_size(
    units: int, settings: DeploySettings, candidates: CandidateSites
) -> Goal:
    """Return the goal of any fleet of so many units that the settings allow."""
    fewest, most = settings.stations or (1, candidates.n_sites)
    limit = MAX_FLEET if settings.max_changes is None else settings.max_changes
    needed = abs(units - int(candidates.today.sum()))
    return Goal(units, fewest, min(most, units), max(limit, needed))


def asked_sizes(settings: DeploySettings, candidates: CandidateSites) -> list[int]:
    """Return the numbers of units that `deploy.units` gives, or else its default.

    The default leaves room to close or open the stations that `deploy.stations` asks
    for, with their units.
    """
    if settings.units:
        fewest, most = settings.units
        return _spread(fewest, most, _MOST_STEPS, "deploy.units")
    today = int(candidates.today.sum())
    largest_first = np.sort(candidates.today[candidates.today > 0])[::-1]
    fewest, most = settings.stations or (len(largest_first), len(largest_first))
    closed_units = int(largest_first[: max(0, len(largest_first) - fewest)].sum())
    opened = min(most, candidates.n_sites) - len(largest_first)
    around = _AROUND if settings.max_changes is None else settings.max_changes
    around = min(around, _AROUND)
    smallest = max(1, today - max(around, closed_units))
    return _spread(smallest, today + max(around, opened), _MOST_STEPS, "deploy.units")


def goals_for(
    sizes: list[int], settings: DeploySettings, candidates: CandidateSites
) -> Goals:
    """Return the goals for fleets of some sizes, which are in rising order."""
    by_size = [goal_of_size(units, settings, candidates) for units in sizes]
    by_stations = [
        goal._replace(fewest_stations=stations, most_stations=stations)
        for goal in by_size
        for stations in _station_counts(goal, len(sizes), settings, candidates)
    ]

    today = int(candidates.today.sum())
    nearest = min(by_size, key=lambda goal: abs(goal.units - today))
    needed = abs(nearest.units - today)
    most = nearest.most_changes
    if settings.max_changes is None:
        most = needed + _USUAL_CHANGES
    most = min(most, max(today, nearest.units))
    limits = _spread(needed, most, _MOST_STEPS, "deploy.max_changes")
    by_changes = [nearest._replace(most_changes=limit) for limit in limits]
    return Goals(by_size, by_stations, by_changes)


def fewest_changes(goal: Goal, candidates: CandidateSites) -> Counts | None:
    """Return the fleet of a goal that is most like today's, or None if it has none.

    The programme has three columns for each site: its units, whether it is open, and
    its units over today's.

    Raises:
        SolverError: HiGHS failed.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    n_sites = candidates.n_sites
    each = sparse.eye_array(n_sites)
    total = sparse.csr_array(np.ones((1, n_sites)))
    most = np.minimum(candidates.most, goal.units).astype(float)
    reaches = sparse.csr_array(candidates.reaches.astype(float))
    rules = [
        _Rule([total, None, None], goal.units, goal.units),
        _Rule([None, total, None], goal.fewest_stations, goal.most_stations),
        _Rule([None, None, total], most=goal.most_added(candidates)),
        _Rule([each, -each, None], least=0),
        _Rule([each, -sparse.diags_array(most), None], most=0),
        _Rule([each, None, -each], most=candidates.today),
        _Rule([each, None, None], least=candidates.least),
        _Rule([None, reaches, None], least=1),
    ]
    found = milp(
        np.repeat([0.0, 0.0, 1.0], n_sites),
        constraints=[LinearConstraint(*rule.joined(n_sites)) for rule in rules],
        integrality=np.repeat([1, 1, 0], n_sites),
        bounds=Bounds(0, np.repeat([np.inf, 1, np.inf], n_sites)),
    )
    if found.status == _INFEASIBLE:
        return None
    if found.x is None:
        raise SolverError(
            f"The solver HiGHS could not look for a fleet: {found.message}"
        )
    return found.x[:n_sites].round().astype(np.int64)


def every_fleet(
    goal: Goal, candidates: CandidateSites, most: int
) -> list[Counts] | None:
    """Return all the fleets of a goal, or None if there may be more than `most`."""
    sites = np.flatnonzero(candidates.most)
    stations = np.flatnonzero(candidates.today)
    growth = goal.units - int(candidates.today.sum())
    most_added = min(goal.most_added(candidates), goal.units)
    additions = range(max(0, growth), most_added + 1)

    n_placements = _count_shares(goal.units, sites)
    n_changes = 0
    for added in additions:
        ways_to_add = _count_shares(added, sites)
        ways_to_remove = _count_shares(added - growth, stations)
        n_changes += ways_to_add * ways_to_remove
        if n_changes > _LISTED_FOR_EACH_KEPT * most:
            break
    if min(n_placements, n_changes) > _LISTED_FOR_EACH_KEPT * most:
        return None

    fleets = _shares(goal.units, sites, candidates.n_sites)
    if n_changes < n_placements:
        fleets = (
            candidates.today + more - fewer
            for added in additions
            for more in _shares(added, sites, candidates.n_sites)
            for fewer in _shares(added - growth, stations, candidates.n_sites)
            if not (more * fewer).any()
        )
    kept = []
    for fleet in fleets:
        if goal.is_met_by(fleet, candidates):
            kept.append(fleet)
        if len(kept) > most:
            return None
    return kept


def _count_shares(units: int, sites: Positions) -> int:
    return math.comb(max(0, len(sites) + units - 1), units)


def _shares(units: int, sites: Positions, n_sites: int) -> Iterator[Counts]:
    """Yield each way to share some units among some sites."""
    for chosen in combinations_with_replacement(sites, units):
        yield np.bincount(np.array(chosen, dtype=np.int64), minlength=n_sites)


def _station_counts(
    goal: Goal, n_sizes: int, settings: DeploySettings, candidates: CandidateSites
) -> list[int]:
    middle = min(int(np.count_nonzero(candidates.today)), goal.units)
    fewest, most = settings.stations or (max(1, middle - _AROUND), middle + _AROUND)
    most = min(most, goal.units, candidates.n_sites)
    return _spread(fewest, most, max(2, _MOST_PAIRS // n_sizes), "deploy.stations")


def _spread(least: int, most: int, steps: int, key: str) -> list[int]:
    """Return the whole numbers of a range, or so many at even steps, with a notice."""
    if most - least < steps:
        return list(range(least, most + 1))
    warn(
        f"Only {steps} numbers of the range of {key} are tried, at even steps. "
        "To have every one, narrow the ranges."
    )
    return [round(number) for number in np.linspace(least, most, steps).tolist()]
