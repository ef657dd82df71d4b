"""The fleets of `deploy` scored on fresh calls, beside today's, as tables."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.arrays import Counts
from sectorize.pipeline.stages.fleet_districts import Districts
from sectorize.response.queueing.intervals import Batches, margin_name
from sectorize.results.deployment import TODAY
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.evaluator import FleetEvaluator, outcomes_of
from sectorize.siting.deploy.objective import LATE, MINUTES, Objective, Outcomes
from sectorize.siting.deploy.settings import DeploySettings

_DIFFERENCES = ("mean_response_minutes", "within_target")

# A smaller difference between exact scores is rounding.
_NO_DIFFERENCE = 1e-9


class ScoredFleet(NamedTuple):
    """What is kept of a fleet's scores, since a simulation's record is large.

    Attributes:
        fleet: The units at each site.
        districts: Those that it was scored with.
        method: The queueing method.
        is_overloaded: Whether its queue grew without end, so that it has no scores.
        headline: The scores over all calls.
        batches: A simulation's scores in stretches of its calls.
        outcomes: Each region's mean response and share of late calls.
    """

    fleet: Counts
    districts: Districts
    method: str
    is_overloaded: bool
    headline: dict[str, float]
    batches: Batches | None
    outcomes: Outcomes


def score_fleet(
    evaluator: FleetEvaluator, fleet: Counts, districts: Districts
) -> ScoredFleet:
    """Score a fleet with its districts."""
    scores = evaluator.scores(fleet, districts.sites)
    return ScoredFleet(
        fleet=fleet,
        districts=districts,
        method=scores.method,
        is_overloaded=scores.is_overloaded,
        headline=scores.headline(),
        batches=None if scores.is_overloaded else scores.batches,
        outcomes=outcomes_of(scores),
    )


def resources_and_scores(
    scored: ScoredFleet, candidates: CandidateSites, settings: DeploySettings
) -> dict[str, Any]:
    """Return the first columns of a fleet's row, which today's fleet has too."""
    units = int(scored.fleet.sum())
    stations = int(np.count_nonzero(scored.fleet))
    row: dict[str, Any] = {"units": units, "stations": stations}
    row["changes"] = candidates.changes(scored.fleet)
    if settings.has_costs:
        row["cost"] = units * (settings.unit_cost or 0.0)
        row["cost"] += stations * (settings.station_cost or 0.0)
    row |= scored.headline
    return row | {"overloaded": scored.is_overloaded, "method": scored.method}


def against_today(
    scored: ScoredFleet,
    today: ScoredFleet,
    objective: Objective,
    settings: DeploySettings,
) -> dict[str, Any]:
    """Return the columns that set a fleet against today's, the floors and rules."""
    row: dict[str, Any] = {"keeps_rules": not scored.districts.impasse}
    for score in _DIFFERENCES:
        row[f"{score}_change"] = scored.headline[score] - today.headline[score]
        row[margin_name(score)] = _margin(scored, today, score)

    change = row[f"{settings.score}_change"]
    gain = -change if settings.objective == "mean_response" else change
    if scored.is_overloaded or today.is_overloaded:
        gain = float(today.is_overloaded) - float(scored.is_overloaded)
    row["against_today"] = "no clear difference"
    if abs(gain) > max(_NO_DIFFERENCE, row[margin_name(settings.score)]):
        row["against_today"] = "better" if gain > 0 else "worse"

    added = (scored.outcomes - today.outcomes)[MINUTES, objective.demand > 0]
    added = added[~np.isnan(added)]
    row["most_added_minutes"] = max(0.0, added.max()) if len(added) else np.nan
    if objective.has_floors:
        row["floors_missed"] = int(objective.missed(scored.outcomes).sum())
    return row


def changes_table(
    fleets: dict[str, Counts], candidates: CandidateSites
) -> pd.DataFrame:
    """Return a row for each deployment and each site whose units are not today's."""
    ids = candidates.territory.station_ids
    names = candidates.territory.station_names
    rows = [
        (name, ids[site], names[site], int(candidates.today[site]), int(fleet[site]))
        for name, fleet in fleets.items()
        for site in np.flatnonzero(fleet != candidates.today)
    ]
    columns = ["deployment", "site", "name", "units_today", "units"]
    return pd.DataFrame(rows, columns=columns)


def outcomes_table(
    outcomes: dict[str, Outcomes], noun: str, ids: list[str]
) -> pd.DataFrame:
    """Return a row for each fleet and each region or group, beside today's.

    Args:
        outcomes: By the name of each fleet, of which one is `TODAY`.
        noun: The name of the column of ids.
        ids: The regions or the groups.
    """
    tables = [
        pd.DataFrame(
            {
                "deployment": name,
                noun: ids,
                "mean_response_minutes": of_fleet[MINUTES],
                "within_target": 1 - of_fleet[LATE],
                "added_seconds": 60 * (of_fleet - outcomes[TODAY])[MINUTES],
            }
        )
        for name, of_fleet in outcomes.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _margin(one: ScoredFleet, other: ScoredFleet, score: str) -> float:
    """Return half the 95% interval for a difference. An exact score adds no doubt."""
    if one.batches and other.batches:
        return one.batches.margins_against(other.batches)[margin_name(score)]
    batches = one.batches or other.batches
    if batches is None or one.is_overloaded or other.is_overloaded:
        return 0.0
    return batches.margin(score)
