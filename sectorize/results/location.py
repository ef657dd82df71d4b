"""Where vehicles were placed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sectorize.model.arrays import Counts, Mask
from sectorize.model.territory import Territory
from sectorize.results.answer import Answer
from sectorize.study.keys.schema import StudySettings


class Placement(NamedTuple):
    """The chosen placement as arrays, for its figures and its follow-up study.

    Attributes:
        territory: One whose stations are the candidate sites.
        settings: Those of the study.
        units: The vehicles at each site.
        covered: For each region, whether a vehicle is within reach.
        study_file: The file for the follow-up study to extend, if there is one.
        overridden: By table, the keys that were set over that file's.
    """

    territory: Territory
    settings: StudySettings
    units: Counts
    covered: Mask
    study_file: Path | None
    overridden: dict[str, Any]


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
