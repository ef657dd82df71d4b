"""Where vehicles were placed."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from sectorize.model.arrays import Counts, Mask, Plan
from sectorize.model.territory import Territory
from sectorize.results.answer import Answer
from sectorize.results.fleet_source import FleetSource
from sectorize.study.keys.schema import StudySettings


class Placement(NamedTuple):
    """The chosen placement as arrays, for its figures and its files.

    Attributes:
        source: The study, with all its sites.
        fleet: The vehicles at each of those.
        districts: Each region's own site, unless no plan keeps the study's rules.
        territory: One whose stations are the sites that were on offer.
        covered: For each region, whether a vehicle is within reach.
    """

    source: FleetSource
    fleet: Counts
    districts: Plan | None
    territory: Territory
    covered: Mask

    @property
    def settings(self) -> StudySettings:
        """Those of the study."""
        return self.source.settings

    @property
    def units(self) -> Counts:
        """The vehicles at each station of `territory`."""
        return self.fleet[self.territory.site_positions]


@dataclass(frozen=True, eq=False, kw_only=True)
class LocationData(Answer):
    """A placement of vehicles beside those of the other methods, from `locate`.

    Attributes:
        method: The study's method, or its rule and aggregation, as "cea posterior".
        units: The vehicles at each site that has any, by the site's id.
        covered: The share of demand within reach of a vehicle.
        value_covered: The same share of `location.value`.
        given_away: How much more of that the method "optimal" covers.
        needed_for_target: By covering method, the vehicles that it needs for
            `location.target_share`, or None if its curve ends short of that.
        picked_by_every_rule: The ids of the sites that get a vehicle under each of the
            paper's rules, prior equal awards aside.
        picked_by_no_rule: Those that get one under none of these.
        sites: Each `site` with its vehicles under each method, and `picked_by`.
        comparison: By method, its coverage and any queueing scores.
        curve: By the number of vehicles, the share of value that each covering method
            has dealt with.
    """

    method: str
    units: dict[str, int]
    covered: float
    value_covered: float
    given_away: float
    needed_for_target: dict[str, int | None]
    picked_by_every_rule: list[str]
    picked_by_no_rule: list[str]
    sites: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    placement: Placement = field(repr=False)

    _JSON_KEYS = (
        "method",
        "units",
        "needed_for_target",
        "picked_by_every_rule",
        "picked_by_no_rule",
    )

    def to_dict(self) -> dict[str, Any]:
        """The object that `sectorize locate --json` prints."""
        by_method = self.comparison.to_dict("index")
        return super().to_dict() | by_method[self.method] | {"comparison": by_method}
