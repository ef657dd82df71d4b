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

        with effort.stoppable(options.time_limit_seconds):
            search = Search(evaluator, objective, settings, effort)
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
            front, shown = _front(scored, today, found, objective, settings)
            options_table = _shortlist(front, todays_row, found, settings)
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
    return kept


def _front(
    scored: list[ScoredFleet],
    today: ScoredFleet,
    found: Found,
    objective: Objective,
    settings: DeploySettings,
) -> tuple[pd.DataFrame, dict[str, ScoredFleet]]:
    """Return the rows that are worth showing, and their fleets, by new names."""
    candidates = found.exact.candidates
    exhausted = {goal.units for goal in found.exhausted}
    rows = [
        resources_and_scores(each, candidates, settings)
        | against_today(each, today, objective, settings)
        | {"all_tried": each.fleet.sum() in exhausted}
        for each in scored
    ]
    usual_units = found.goals.by_changes[0].units
    front = worth_showing(pd.DataFrame(rows), settings, usual_units)
    names = [f"D{number:03}" for number in range(1, len(front) + 1)]
    shown = {name: scored[at] for name, at in zip(names, front.index, strict=True)}
    return front.set_axis(pd.Index(names, name="deployment")), shown


def _shortlist(
    front: pd.DataFrame, today: dict[str, Any], found: Found, settings: DeploySettings
) -> pd.DataFrame:
    """Return the reasons, and what no fleet with so many stations can beat."""
    reasons = shortlist(front, today, settings)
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
