"""Where the stations and their units could be."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sectorize.model.arrays import PLAN, Counts, Plan
from sectorize.model.errors import InputError, listed
from sectorize.results.answer import Answer
from sectorize.results.fleet_source import FleetSource

TODAY = "today"
"""The name of today's fleet, beside those of the deployments."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DeploymentData(Answer):
    """The best fleets of each size and for each number of changes, from `deploy`.

    A deployment is a fleet with its districts. They are named D001 and so on.

    Attributes:
        objective: "mean_response" or "within_target".
        today: The `units`, `stations` and scores of today's fleet.
        smallest_for_standard: The name of the smallest or cheapest deployment that
            meets `deploy.standard`, or None if there is none.
        limit_minutes: The most that an adoptable deployment adds to a place's mean
            response, or None if there is no such limit.
        trials: How many fleets the queueing stage scored.
        interrupted: Whether Ctrl-C cut the search short.
        front: By name, each deployment's `units`, `stations`, `changes` and scores,
            and how those differ from today's. An overloaded one has no scores.
        shortlist: By name, the few to look at first, with the `reason` for each and
            any `bound` on its objective.
        deployments: Each `site`, and a column of units for each deployment.
        changes: A row for each `deployment` and `site` whose units are not today's.
        districts: Each `region`, and a column of its station for each deployment. It
            is blank for a fleet under which no plan keeps the study's rules.
        regions: A row for each `deployment` and `region`, today's included, with its
            scores and the seconds that are added to its mean response.
        groups: The same for each group of `deploy.group_by`, if that is set.
    """

    objective: str
    today: dict[str, Any]
    smallest_for_standard: str | None
    limit_minutes: float | None
    trials: int
    interrupted: bool
    front: pd.DataFrame = field(repr=False)
    shortlist: pd.DataFrame = field(repr=False)
    deployments: pd.DataFrame = field(repr=False)
    changes: pd.DataFrame = field(repr=False)
    districts: pd.DataFrame = field(repr=False)
    regions: pd.DataFrame = field(repr=False)
    groups: pd.DataFrame | None = field(repr=False)
    source: FleetSource = field(repr=False)

    _JSON_KEYS = (
        "objective",
        "today",
        "smallest_for_standard",
        "limit_minutes",
        "trials",
        "interrupted",
    )

    def units(self, name: str) -> dict[str, int]:
        """Return a deployment's units at each site that has any, by the site's id.

        Raises:
            InputError: No deployment has that name.
        """
        fleet = fleet_of(self, name)
        ids = self.source.candidates.territory.station_ids
        return {ids[site]: int(fleet[site]) for site in np.flatnonzero(fleet)}

    def to_dict(self) -> dict[str, Any]:
        """The object that `sectorize deploy --json` prints."""
        shortlist = [
            row | {"units": self.units(row["deployment"])}
            for row in self.shortlist.reset_index().to_dict("records")
        ]
        front = self.front.reset_index().to_dict("records")
        return super().to_dict() | {"front": front, "shortlist": shortlist}


def fleet_of(result: DeploymentData, name: str) -> Counts:
    """Return the units at every site, today or in a deployment.

    Raises:
        InputError: No deployment has that name.
    """
    if name == TODAY:
        return result.source.candidates.today
    if name not in result.front.index:
        names = listed(result.front.index)
        raise InputError(f"There is no deployment '{name}'. Take one of {names}.")
    return np.asarray(result.deployments[name], dtype=np.int64)


def districts_of(result: DeploymentData, name: str) -> Plan:
    """Return each region's own site, as it was scored today or in a deployment."""
    candidates = result.source.candidates
    if name == TODAY or not result.front.at[name, "keeps_rules"]:
        return candidates.districts(fleet_of(result, name))
    sites = pd.Index(candidates.territory.station_ids)
    return sites.get_indexer(pd.Index(result.districts[name])).astype(PLAN)
