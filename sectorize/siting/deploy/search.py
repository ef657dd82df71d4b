"""The whole search: from the settings to the best fleet of each kind."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts
from sectorize.model.effort import Effort
from sectorize.model.errors import InfeasibleError, InputError, listed, warn
from sectorize.model.highs import Control
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.evaluator import FleetEvaluator, outcomes_of
from sectorize.siting.deploy.evolve import Archive, evolve
from sectorize.siting.deploy.finish import Trials, meet_floors, polish
from sectorize.siting.deploy.goals import (
    Goal,
    Goals,
    asked_sizes,
    every_fleet,
    fewest_changes,
    goal_of_size,
    goals_for,
)
from sectorize.siting.deploy.local import descend, improved, repaired
from sectorize.siting.deploy.objective import Objective
from sectorize.siting.deploy.seeds import ExactModels, seed_fleets
from sectorize.siting.deploy.settings import MAX_FLEET, DeploySettings
from sectorize.siting.deploy.surrogate import Surrogate

# The default efforts. With them, a territory of 600 regions and 100 sites takes well
# under a minute on two cores.
_TRIAL_MILLISECONDS = 20_000
_PAIRS_TIMES_GENERATIONS = 1_000_000
_FEWEST_GENERATIONS = 3
_MOST_GENERATIONS = 20

# So many moves are scored around a goal's best fleet before that is left alone,
# and the goals of each size share a further number. Nearly every gain that it finds is
# among the surrogate's first few.
_PATIENCE = 4
_FOREMOST_PATIENCE = 60

# The fleet that meets a standard is sought up to so many times today's.
_MOST_GROWTH = 4

# The full search may meet a standard with a unit or two fewer than a quick one.
_AROUND_THE_SMALLEST = range(-2, 2)

_Starts = dict[Goal, Counts | None]


class Found(NamedTuple):
    """What a search found.

    Attributes:
        goals: What it looked for.
        best: The best fleet of each goal that has one. It may miss a floor.
        within_limit: The best of each that keeps the shortlist's limit, if any does.
        exhausted: The goals of which every fleet was tried.
        n_trials: How many fleets the evaluator scored.
        exact: The exact models, for bounds.
    """

    goals: Goals
    best: dict[Goal, Counts]
    within_limit: list[Counts]
    exhausted: set[Goal]
    n_trials: int
    exact: ExactModels


def with_floors_from_today(
    objective: Objective, settings: DeploySettings, evaluator: FleetEvaluator
) -> Objective:
    """Return the objective with `deploy.max_added_minutes`, over today's scores.

    Raises:
        InputError: Today's fleet is overloaded, and so has no response to add to.
    """
    if settings.max_added_minutes is None:
        return objective
    scores = evaluator.scores(evaluator.candidates.today)
    if scores.is_overloaded:
        raise InputError(
            "deploy.max_added_minutes: today's fleet is overloaded, so it has no "
            "response to add to. Use deploy.max_response_minutes instead."
        )
    return objective.adding_at_most(settings.max_added_minutes, outcomes_of(scores))


class Search:
    """Finds the best fleets that some settings ask for.

    Args:
        evaluator: What scores a fleet.
        objective: What to improve, and the floors, without `max_added_minutes`.
        settings: The `[deploy]` table.
        effort: The threads, and when to stop.
        limit_minutes: The most that a shortlisted fleet may add to a group's response.

    Attributes:
        trials: The fleets that have been scored.
    """

    def __init__(
        self,
        evaluator: FleetEvaluator,
        objective: Objective,
        settings: DeploySettings,
        effort: Effort,
        limit_minutes: float | None,
    ) -> None:
        self._settings = settings
        self._effort = effort
        self._candidates = candidates = evaluator.candidates
        self._sizes = asked_sizes(settings, candidates)
        widest = _widest(
            goal_of_size(self._sizes[-1], settings, candidates), candidates
        )
        evaluator = evaluator.for_search(widest)
        objective = with_floors_from_today(objective, settings, evaluator)
        self._surrogate = Surrogate.of(candidates, objective, evaluator.scorer)
        limited = objective
        if not (today := evaluator.scores(candidates.today)).is_overloaded:
            true = outcomes_of(today)
            self._surrogate = self._surrogate.matched_to(
                candidates.today, true, objective
            )
            if limit_minutes is not None:
                limited = objective.adding_at_most(limit_minutes, true)
        self._limited = Trials(evaluator, limited, effort)
        self.trials = Trials(evaluator, objective, effort, self._limited)
        self._exact = ExactModels(self._surrogate, Control.of(effort, threads=1))

    def run(self, seed: int) -> Found:
        """Search, and return what was found.

        Raises:
            InfeasibleError: No fleet of the sizes asked for keeps the sites' rules.
        """
        effort = self._effort
        with effort.stage("seeding"):
            goals, starts = self._goals_and_starts()
            most_trials = self._most_trials(starts)
            exhausted = self._exhaust(goals, most_trials)
            left = [goal for goal in starts if goal not in exhausted]
            archive = Archive(left, self._surrogate)
            if left:
                self._seed(archive, starts)
        if left:
            with effort.stage("searching", until=0.5):
                evolve(archive, self._generations(), seed, effort)
                self._share_among_goals(archive)
            with effort.stage("trying"):
                self._finish(archive, goals, most_trials)
                self._search_within_limit(archive, goals, starts)

        best = {goal: self.trials.best_of(goal) for goal in starts}
        found = {goal: fleet for goal, fleet in best.items() if fleet is not None}
        limited = self._limited
        within_limit = [
            fleet
            for fleet in map(limited.best_of, found)
            if fleet is not None and limited.fitness(fleet).shortfall == 0
        ]
        return Found(goals, found, within_limit, exhausted, len(limited), self._exact)

    def _goals_and_starts(self) -> tuple[Goals, dict[Goal, Counts]]:
        settings = self._settings
        candidates = self._candidates
        sizes = self._sizes if settings.standard is None else self._sizes_for_standard()
        # The sizes nearest to today's come first, in case the search is cut short.
        sizes_in_turn = sorted(sizes, key=lambda n: abs(n - candidates.today.sum()))
        starts = self._starts(
            [goal_of_size(units, settings, candidates) for units in sizes_in_turn], {}
        )
        possible = sorted(goal.units for goal in starts if starts[goal] is not None)
        if not possible:
            raise InfeasibleError(_why_none(sizes, settings, candidates))
        others = sorted(goal.units for goal in starts if starts[goal] is None)
        if settings.units and others:
            warn(f"No fleet of {listed(others)} units keeps the rules of [deploy].")
        goals = goals_for(possible, settings, candidates)
        starts = self._starts(goals.distinct, starts)
        pairs = ((goal, starts.get(goal)) for goal in goals.distinct)
        return goals, {goal: fleet for goal, fleet in pairs if fleet is not None}

    def _starts(self, goals: list[Goal], known: _Starts) -> _Starts:
        """Add each goal's start to those known. Once time is up, any one will do."""
        starts = dict(known)
        new = [goal for goal in goals if goal not in known]
        for goal, fleet in zip(new, self._effort.map(self._start, new), strict=True):
            starts[goal] = fleet
            if self._effort.over and any(each is not None for each in starts.values()):
                break
        return starts

    def _start(self, goal: Goal) -> Counts | None:
        """Return any fleet of a goal, or None if it has none."""
        if goal.fewest_stations > goal.most_stations:
            return None
        fleet = repaired(self._candidates.today, goal, self._surrogate)
        return fewest_changes(goal, self._candidates) if fleet is None else fleet

    def _sizes_for_standard(self) -> list[int]:
        """Find by bisection about how many units the standard needs."""
        settings = self._settings
        candidates = self._candidates
        fewest, most = settings.units or (1, _MOST_GROWTH * int(candidates.today.sum()))
        room = np.sort(candidates.most)[::-1][: (settings.stations or [MAX_FLEET])[-1]]
        most = max(fewest, min(most, int(room.sum()), MAX_FLEET))
        too_few = fewest - 1
        enough = most
        while enough - too_few > 1 and not self._effort.over:
            # Sizes near today's are quicker to reach, and more likely.
            units = min((too_few + enough) // 2, max(too_few * 3 // 2, self._sizes[-1]))
            units = max(units, too_few + 1)
            if self._meets_standard(goal_of_size(units, settings, candidates)):
                enough = units
            else:
                too_few = units
        near = {enough + step for step in _AROUND_THE_SMALLEST}
        asked = self._sizes if settings.units else []
        return sorted({units for units in near if fewest <= units <= most} | {*asked})

    def _meets_standard(self, goal: Goal) -> bool:
        start = self._start(goal)
        if start is None:
            return False
        fleet = descend(start, goal, self._surrogate)
        self.trials.add([fleet])
        meet_floors(goal, self.trials, self._surrogate)
        best = self.trials.best_of(goal)
        assert best is not None
        scores = self.trials.evaluator.scores(best)
        meets = meets_standard(scores.headline(), self._settings)
        return meets and not self.trials.fitness(best).shortfall

    def _most_trials(self, starts: dict[Goal, Counts]) -> int:
        if self._settings.trials is not None:
            return len(self.trials) + self._settings.trials
        largest = max(starts, key=lambda goal: (goal.units, goal.most_stations))
        each = self.trials.evaluator.milliseconds(_widest(largest, self._candidates))
        return len(self.trials) + int(_TRIAL_MILLISECONDS / each)

    def _exhaust(self, goals: Goals, most_trials: int) -> set[Goal]:
        """Try every fleet of the sizes that have few, and return the goals so met."""
        exhausted: set[Goal] = set()
        for position, goal in enumerate(goals.by_size):
            share = (most_trials - len(self.trials)) // (len(goals.by_size) - position)
            fleets = every_fleet(goal, self._candidates, share)
            if fleets is None:
                continue
            self.trials.add_while_in_time(fleets)
            if all(fleet in self.trials for fleet in fleets):
                exhausted |= {
                    each for each in goals.distinct if each.units == goal.units
                }
        return exhausted

    def _seed(self, archive: Archive, starts: dict[Goal, Counts]) -> None:
        surrogate = self._surrogate
        effort = self._effort

        def descended(goal: Goal) -> Counts:
            start = starts[goal]
            return start if effort.over else descend(start, goal, surrogate)

        archive.offer(effort.map(descended, archive.goals))
        # Seeds that are far from today's fleet are of no use where few units may move.
        today = self._candidates.today
        goal = min(archive.goals, key=lambda goal: abs(goal.units - today.sum()))
        if goal.most_changes >= goal.units // 2 and not effort.over:
            seeds = seed_fleets(goal, surrogate, self._exact)
            archive.offer(
                effort.map(lambda seed: improved(seed, goal, surrogate), seeds)
            )
        self._share_among_goals(archive)

    def _share_among_goals(self, archive: Archive) -> None:
        """Start each goal from the best fleets of those most like it."""
        for goals in (archive.goals, archive.goals[::-1]):
            for previous, goal in pairwise(goals):
                if not self._effort.over:
                    leader = archive.best_of(previous)[0]
                    archive.offer([improved(leader, goal, self._surrogate)])

    def _generations(self) -> int:
        if self._settings.generations is not None:
            return self._settings.generations
        pairs = self._candidates.territory.travel_minutes.size
        affordable = _PAIRS_TIMES_GENERATIONS // pairs
        return min(max(affordable, _FEWEST_GENERATIONS), _MOST_GENERATIONS)

    def _finish(self, archive: Archive, goals: Goals, most_trials: int) -> None:
        trials = self.trials
        # A shortlist needs these few, so they are scored even if time is up.
        needed = [goal for goal in archive.goals if goal in goals.for_shortlist]
        trials.add(archive.best_of(goal)[0] for goal in needed)
        today = self._candidates.today
        if any(goal.is_met_by(today, self._candidates) for goal in archive.goals):
            trials.add([today])
        trials.add_while_in_time(archive.leaders())
        if self._effort.over:
            return
        for goal in archive.goals:
            meet_floors(goal, trials, self._surrogate)

        # The best fleet of each size matters most, so it gets more of the trials.
        foremost = [goal for goal in goals.by_size if goal in archive.goals]
        runners_up = [fleet for goal in foremost for fleet in archive.best_of(goal)]
        trials.add_while_in_time(runners_up[: max(0, most_trials - len(trials))])
        patience = dict.fromkeys(archive.goals, _PATIENCE)
        for goal in foremost:
            patience[goal] += _FOREMOST_PATIENCE // len(foremost)
        polish(patience, trials, self._surrogate, most_trials)

    def _search_within_limit(
        self, archive: Archive, goals: Goals, starts: dict[Goal, Counts]
    ) -> None:
        """Search again where a goal's best fleet breaks the shortlist's limit."""
        trials = self._limited
        for goal in goals.for_shortlist:
            if self._effort.over or goal not in archive.goals:
                continue
            best = self.trials.best_of(goal)
            assert best is not None
            if trials.fitness(best) != self.trials.fitness(best):
                true = outcomes_of(trials.evaluator.scores(best))
                surrogate = self._surrogate.matched_to(best, true, trials.objective)
                descended = partial(descend, goal=goal, surrogate=surrogate)
                trials.add(self._effort.map(descended, [best, starts[goal]]))


def meets_standard(scores: dict[str, float], settings: DeploySettings) -> bool:
    """Return whether some headline scores meet `deploy.standard`."""
    assert settings.standard is not None
    if settings.objective == "mean_response":
        return bool(scores[settings.score] <= settings.standard)
    return bool(scores[settings.score] >= settings.standard)


def _widest(goal: Goal, candidates: CandidateSites) -> Counts:
    """Return a fleet with as many states as any of a goal has, to choose a method by.

    It keeps today's stations, so that it reaches every region.
    """
    n_today = int(np.count_nonzero(candidates.today))
    n_open = min(goal.most_stations, n_today + goal.most_changes, candidates.n_sites)
    stations = np.argsort(candidates.today == 0, kind="stable")[:n_open]
    fleet = np.bincount(np.resize(stations, goal.units), minlength=candidates.n_sites)
    if candidates.reaches[:, stations].any(axis=1).all():
        return fleet
    return np.maximum(fleet, candidates.today > 0)


def _why_none(
    sizes: list[int], settings: DeploySettings, candidates: CandidateSites
) -> str:
    def span(least: int, most: int) -> str:
        return f"{least:,}" if least == most else f"{least:,} to {most:,}"

    stations = f" at {span(*settings.stations)} stations" if settings.stations else ""
    rules = ("max_changes", "keep_open", "max_units", "max_units_at")
    given = [f"deploy.{key}" for key in rules if key in settings.model_fields_set]
    keeps = f" and keeps {listed(given)}" if given else ""
    return (
        f"No fleet of {span(sizes[0], sizes[-1])} units{stations}, among the "
        f"{np.count_nonzero(candidates.most):,} sites, reaches every region{keeps}. "
        "Widen deploy.units or deploy.stations, or loosen a rule."
    )
