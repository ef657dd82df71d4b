"""Where the stations and their units should be."""

from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import Counts
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InfeasibleError, gather, listed, noting, warn
from sectorize.pipeline.stages import fleet_notices
from sectorize.pipeline.stages.fleet_districts import (
    Districts,
    districts_within_rules,
    fleet_source,
)
from sectorize.pipeline.stages.fleet_scores import (
    ScoredFleet,
    against_today,
    changes_table,
    outcomes_table,
    resources_and_scores,
    score_fleet,
)
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.public_results import DeploymentResult
from sectorize.results.deployment import TODAY
from sectorize.siting.deploy.evaluator import FleetEvaluator, outcomes_of
from sectorize.siting.deploy.objective import LATE, MINUTES, Objective
from sectorize.siting.deploy.search import Found, Search, with_floors_from_today
from sectorize.siting.deploy.settings import DeploySettings
from sectorize.siting.deploy.shortlist import (
    default_limit_minutes,
    eligible,
    gains_something,
    shortlist,
    smallest_for_standard,
    worth_showing,
)
from sectorize.study.study import (
    Study,
    require_study,
)
from sectorize.study.variants.candidates import deploy_candidates, groups_of


def deploy(study: Study, *, progress: Progress | None = None) -> DeploymentResult:
    """Find where the stations and their units should be, with busy units counted.

    The `[deploy]` table gives the sizes of fleet, the sites, the objective and the
    rules. Fleets are scored as `evaluate` would score them with their districts, and a
    simulated score comes from calls that the search never met. A first Ctrl-C during
    the search gives the best fleets so far, marked `interrupted`.

    Args:
        study: From `load_study` or `build_study`.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The front of resources against response, and the best fleet for each number of
        changes. Saving it also writes a report, and for each shortlisted fleet its
        stations, districts and run cards.

    Raises:
        InputError: A key of `[deploy]` does not fit the study.
        InfeasibleError: No fleet was found that keeps the rules and the floors.
    """
    require_study(study)
    settings = study.settings.deploy
    options = study.settings.search
    with noting() as notices, Effort(options.threads, progress) as effort:
        candidates, (groups, group_names) = check_deploy(study)
        objective = Objective.of(settings, candidates.territory.demand, groups)
        evaluator = FleetEvaluator(candidates, study.scorer)
        fleet_notices.of_the_study(study, candidates)

        limit_minutes = _limit_minutes(study)
        with effort.stoppable(options.time_limit_seconds):
            search = Search(evaluator, objective, settings, effort, limit_minutes)
            found = search.run(options.seed)
            if effort.seconds > effort.limit_seconds / 2:
                warn(
                    "search.time_limit_seconds may have cut the search short, so some "
                    "sizes may be missing, and better fleets may exist."
                )
        fleets = _within_floors(search, found, group_names)

        # A fleet that is overloaded has a notice of its own, which says which.
        with effort.stage("confirming"), noting():
            objective = with_floors_from_today(objective, settings, evaluator)
            baseline = Districts(candidates.districts(candidates.today))
            drawn = [
                (fleet, districts_within_rules(study, candidates, fleet, effort))
                for fleet in fleets
            ]
            today, *scored = effort.map_reporting(
                "confirming",
                lambda pair: score_fleet(evaluator, *pair),
                [(candidates.today, baseline), *drawn],
            )
        todays_row = resources_and_scores(today, candidates, settings)
        table = _fleets_table(scored, today, found, objective, study)
        front, offered, shown = _front(table, scored, found, study)
        reasons = shortlist(front, offered, todays_row, settings)
        options_table = _with_bounds(reasons, front, found, settings)
        smallest = smallest_for_standard(front, settings)
        fleet_notices.of_the_front(front, todays_row, smallest, settings)
        fleet_notices.of_broken_rules(
            {name: each.districts.impasse for name, each in shown.items()}
        )

    territory = candidates.territory
    by_name = {name: each.fleet for name, each in shown.items()}
    districts = {
        name: ""
        if each.districts.impasse
        else territory.station_ids_at(each.districts.sites)
        for name, each in shown.items()
    }
    outcomes = {name: each.outcomes for name, each in ({TODAY: today} | shown).items()}
    return DeploymentResult(
        objective=settings.objective,
        today=todays_row,
        smallest_for_standard=smallest,
        limit_minutes=limit_minutes,
        trials=found.n_trials,
        interrupted=effort.interrupted,
        front=front,
        shortlist=options_table,
        deployments=pd.DataFrame({"site": territory.station_ids, **by_name}),
        changes=changes_table(by_name, candidates),
        districts=pd.DataFrame({"region": territory.region_ids, **districts}),
        regions=outcomes_table(outcomes, "region", list(territory.region_ids)),
        groups=_groups_table(outcomes, objective, group_names)
        if settings.group_by
        else None,
        source=fleet_source(study, candidates),
        **answer_fields(study, notices),
    )


def check_deploy(study: Study) -> list[Any]:
    """Return a study's candidates and groups, or raise the problems of both."""
    return gather(lambda: deploy_candidates(study), lambda: groups_of(study))


def _limit_minutes(study: Study) -> float | None:
    """Return the most that a shortlisted fleet may add to a place's mean response."""
    keys = study.settings.shortlist
    if keys.max_added_minutes is not None:
        return keys.max_added_minutes
    if not keys.adoptable or study.settings.deploy.has_floors:
        return None
    return default_limit_minutes(study.territory)


def _within_floors(search: Search, found: Found, groups: list[str]) -> list[Counts]:
    """Return the distinct fleets found, without those that miss a floor."""
    trials = search.trials
    distinct = {fleet.tobytes(): fleet for fleet in found.best.values()}.values()
    missing = [
        fleet for fleet in distinct if 0 < trials.fitness(fleet).shortfall < np.inf
    ]
    if missing and not any(trials.fitness(fleet).shortfall == 0 for fleet in distinct):
        if trials.effort.interrupted:
            raise KeyboardInterrupt
        nearest = min(missing, key=trials.fitness)
        is_missed = trials.objective.missed(
            outcomes_of(trials.evaluator.scores(nearest))
        )
        raise InfeasibleError(
            "No fleet that was tried keeps the floors of [deploy]. The nearest, of "
            f"{nearest.sum():,} units, misses them in "
            f"{listed(groups[at] for at in np.flatnonzero(is_missed))}. Lower the "
            "floors, group the regions with deploy.group_by, or allow more units, "
            "sites or changes.",
            proven=set(found.best) <= found.exhausted,
        )
    missed = {fleet.tobytes() for fleet in missing}
    kept = [fleet for fleet in distinct if fleet.tobytes() not in missed]
    sizes = {int(fleet.sum()) for fleet in kept}
    if lacking := [
        goal.units for goal in found.goals.by_size if goal.units not in sizes
    ]:
        warn(f"No fleet of {listed(lacking)} units was found that keeps the floors.")
    both = {fleet.tobytes(): fleet for fleet in [*kept, *found.within_limit]}
    return list(both.values())


def _fleets_table(
    scored: list[ScoredFleet],
    today: ScoredFleet,
    found: Found,
    objective: Objective,
    study: Study,
) -> pd.DataFrame:
    """Return a row for each fleet that was scored."""
    settings = study.settings.deploy
    candidates = found.exact.candidates
    exhausted = {goal.units for goal in found.exhausted}
    table = pd.DataFrame(
        resources_and_scores(each, candidates, settings)
        | against_today(each, today, objective, settings)
        | {"all_tried": each.fleet.sum() in exhausted}
        for each in scored
    )
    table["within_limit"] = True
    if (minutes := _limit_minutes(study)) is not None and not today.is_overloaded:
        added = (objective.by_group(each.outcomes - today.outcomes) for each in scored)
        table["within_limit"] = [each[MINUTES].max() <= minutes for each in added]
    todays_row = resources_and_scores(today, candidates, settings)
    table["adoptable"] = table["within_limit"] & (
        gains_something(table, todays_row, settings)
    )
    return table


def _front(
    table: pd.DataFrame, scored: list[ScoredFleet], found: Found, study: Study
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, ScoredFleet]]:
    """Return by new names the rows to show, those to shortlist from, and the fleets."""
    settings = study.settings.deploy
    keys = study.settings.shortlist
    usual_units = found.goals.by_changes[0].units
    offered = table[eligible(table, settings, usual_units) | (not keys.adoptable)]
    if keys.max_added_minutes is not None:
        offered = offered[offered["within_limit"]]
        if offered.empty:
            warn(
                f"No fleet found adds at most {keys.max_added_minutes:g} minutes to "
                "every place. Raise shortlist.max_added_minutes."
            )
    offered = worth_showing(offered, settings, usual_units)
    best = worth_showing(table, settings, usual_units)
    others = offered.drop(best.index, errors="ignore")
    front = pd.concat([best, others.assign(on_front=False, best_for_changes=False)])
    front = front.sort_values(["units", "stations", "changes"], kind="stable")
    names = {at: f"D{number:03}" for number, at in enumerate(front.index, start=1)}
    shown = {name: scored[at] for at, name in names.items()}
    return front.rename(names).rename_axis("deployment"), offered.rename(names), shown


def _with_bounds(
    reasons: dict[str, str], front: pd.DataFrame, found: Found, settings: DeploySettings
) -> pd.DataFrame:
    """Return the reasons, and what no fleet with so many stations can beat."""
    outcome = MINUTES if settings.objective == "mean_response" else LATE

    def bound(name: str) -> float:
        # A replay's call may come from its own point, nearer than its region's mean.
        if front.at[name, "method"] in ("replay", "approximation"):
            return np.nan
        median = found.exact.solved(outcome, int(front.at[name, "stations"]))
        if median is None:
            return np.nan
        return median.bound if outcome == MINUTES else 1 - median.bound

    table = pd.DataFrame(
        {"reason": reasons.values(), "bound": map(bound, reasons)},
        index=pd.Index(reasons, name="deployment", dtype=object),
    )
    short_of_it = front.loc[table.index, settings.score] - table["bound"].astype(float)
    table["gap"] = (short_of_it if outcome == MINUTES else -short_of_it).clip(lower=0)
    return table


def _groups_table(
    outcomes: dict[str, Any], objective: Objective, names: list[str]
) -> pd.DataFrame:
    has_calls = np.bincount(objective.groups, objective.demand) > 0
    by_group = {
        name: np.where(
            has_calls & ~np.isnan(each).all(), objective.by_group(each), np.nan
        )
        for name, each in outcomes.items()
    }
    return outcomes_table(by_group, "group", names)
