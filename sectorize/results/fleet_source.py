"""The study that `deploy` or `locate` found fleets for."""

from pathlib import Path
from typing import Any, NamedTuple

from sectorize.siting.candidates import CandidateSites
from sectorize.study.keys.schema import StudySettings


class FleetSource(NamedTuple):
    """What the files and figures of a fleet need of its study.

    Attributes:
        candidates: The sites.
        settings: Those of the study.
        units: By id, the units of the study's stations, if those could be read.
        off_duty: By id, how many fewer units a station has in each hour of the day.
        replaces_stations: Whether a fleet cannot be a `[what_if]` on the study's
            stations, and so needs a file in their place.
        file: The study's file, if it has one.
        overridden: By table, the keys that were set over that file's.
    """

    candidates: CandidateSites
    settings: StudySettings
    units: dict[str, int]
    off_duty: dict[str, list[int]]
    replaces_stations: bool
    file: Path | None
    overridden: dict[str, Any]
