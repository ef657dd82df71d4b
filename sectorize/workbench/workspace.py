"""What every scenario shares: the source under each fleet, its map and its fronts."""

import json
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

import sectorize
from sectorize import Evaluation, InputError, Result
from sectorize.model.arrays import PLAN, Plan
from sectorize.model.geography import PLANES
from sectorize.output.atlas import Atlas
from sectorize.output.report.paths import Grid
from sectorize.output.writing import write_result
from sectorize.results.storage.manifest import RECORD
from sectorize.study.keys.schema import StudySettings
from sectorize.study.study import stored_notices
from sectorize.workbench.jobs import Job
from sectorize.workbench.scenario_state import Change, ScenarioState
from sectorize.workbench.sources.source import Source
from sectorize.workbench.variant import Variant, fleet_key

_FLEETS_KEPT = 6
"""The two that are compared, and a few steps of undoing. Each has a travel matrix."""

_PLACE_DIGITS = 6
"""Of a degree, that is a tenth of a metre."""


class Workspace:
    """A source, with caches of its variants and scores. Threads may share it.

    Attributes:
        source: The study file or the result folder.
        atlas: The map of the territory as it is today.
        columns: The numbers of a station that can be changed, each with the value
            that is usual today.
        grid: The page's coordinates, or None if the regions have no places.
    """

    def __init__(self, source: Source, folder: Path) -> None:
        self.source = source
        territory = source.today.territory
        # Regions mostly move to their next nearest, so those need other colours too.
        likely = np.vstack([territory.today, territory.by_travel.T[:2]])
        self.atlas = Atlas(territory, likely)
        self.grid = None if self.atlas.points is None else Grid.of(self.atlas)
        self.columns = _usual_numbers(source)
        self._folder = folder / "fronts"
        self._variants: dict[str, Variant] = {}
        self._reading = threading.Lock()
        self._searching = threading.Lock()
        self._evaluated = lru_cache(_FLEETS_KEPT)(_evaluated)
        self._fronts_like = lru_cache(_FLEETS_KEPT)(partial(_fronts_like, self._folder))
        self._stored_front = lru_cache(_FLEETS_KEPT)(_read_front)

    def variant(self, changes: Mapping[str, Change]) -> Variant:
        """Return the study under some changes, or raise `InputError`."""
        if changes == self.source.today.changes:
            return self.source.today
        key = fleet_key(changes)
        with self._reading:
            variant = self._variants.pop(key, None) or self.source.under(changes)
            self._variants[key] = variant
            if len(self._variants) > _FLEETS_KEPT:
                del self._variants[next(iter(self._variants))]
        return variant

    def evaluation(self, variant: Variant, plan: Plan) -> Evaluation:
        """All a plan's scores. The last few are kept, for a look by another hour."""
        return self._evaluated(variant, plan.tobytes())

    @cached_property
    def assumptions(self) -> list[str]:
        """What scoring today's plan adds to the study's notices, such as a fit's."""
        today = self.source.today
        notices = self.evaluation(today, today.territory.today).notices
        known = stored_notices(today.study)
        return [notice for notice in notices if notice not in known]

    def todays_state(self) -> ScenarioState:
        """Today's plan and fleet."""
        today = self.source.today
        plan = today.territory.today
        return ScenarioState(today.moves(plan, plan >= 0), changes=dict(today.changes))

    def place_at(self, point: tuple[float, float]) -> dict[str, float]:
        """Return a point of the page's map as the coordinates of a study file.

        Raises:
            InputError: No station can be placed, or not there.
        """
        if self.source.why_no_new_sites or self.grid is None:
            raise InputError(self.source.why_no_new_sites or "There is no map.")
        flat = self.grid.kilometres(np.array([point]))
        least, most = self.atlas.extent
        if ((flat < least) | (flat > most)).any():
            raise InputError("That place is outside the territory. Choose one in it.")
        geography = self.atlas.territory.geography
        if geography.on_globe:
            [(longitude, latitude)] = geography.unflat(flat)
            place = {"lon": (longitude + 180) % 360 - 180, "lat": latitude}
        else:
            [(x, y)] = flat / PLANES[geography.crs]
            place = {"x": x, "y": y}
        return {axis: round(float(at), _PLACE_DIGITS) for axis, at in place.items()}

    def front(self, variant: Variant) -> Result | None:
        """The front for a fleet, if it has been found."""
        folder = self._folder / variant.digest
        for each in [folder] if folder.is_dir() else self._fronts_like(variant):
            if (stored := self._stored_front(each)) and _is_of(variant, stored):
                return stored
        return self.source.result if variant is self.source.today else None

    def find_front(self, variant: Variant, job: Job, again: bool = True) -> Result:
        """Search for a fleet's front, and keep it. One search runs at a time.

        Args:
            variant: The study under that fleet.
            job: It hears the progress, and may stop the search.
            again: Whether to search though a front is known.
        """
        job.report("waiting", 0.0)
        with self._searching:
            if not again and (known := self.front(variant)):
                return known
            result = sectorize.solve(variant.study, progress=job.report, stop=job.stop)
            known = self.front(variant)
            if result.interrupted and known and not known.interrupted:
                return known
            folder = self._folder / variant.digest
            write_result(result, folder, force=True, reports=False)
            self._stored_front.cache_clear()
        return result


def _is_of(variant: Variant, front: Result) -> bool:
    """A digest does not see these change, if a served result folder is replaced."""
    names = ("station_ids", "travel_minutes", "demand", "current", "capacity", "units")
    return all(
        np.array_equal(getattr(variant.territory, name), getattr(front.territory, name))
        for name in (*names, "locked")
    )


def _fronts_like(parent: Path, variant: Variant) -> list[Path]:
    """The fronts of a study's files and keys, under an earlier digest."""
    study = variant.study
    wanted = _deciding_keys(study.settings), sorted(study.inputs.values())
    found = []
    for record in sorted(parent.glob(f"*/{RECORD}")):
        with suppress(OSError, ValueError, KeyError):
            run = json.loads(record.read_bytes())
            settings = StudySettings.model_validate(run["settings"])
            if (_deciding_keys(settings), sorted(run["inputs"].values())) == wanted:
                found.append(record.parent)
    return found


def _deciding_keys(settings: StudySettings) -> list[Any]:
    """A run's own settings have more filled in, such as its number of generations."""
    search = settings.search
    tables = [settings.constraints, settings.queueing, settings.shortlist]
    of_paths = {"forbidden_file", "adjacency"}
    keys = [table.model_dump(exclude=of_paths) for table in tables]
    return [*keys, search.minimise, search.balance, search.preset, search.seed]


def _read_front(folder: Path) -> Result | None:
    # One that is damaged can be found again.
    with suppress(InputError):
        return sectorize.load_result(folder)
    return None


def _evaluated(variant: Variant, plan: bytes) -> Evaluation:
    return sectorize.evaluate(variant.study, np.frombuffer(plan, PLAN))


def _usual_numbers(source: Source) -> dict[str, float]:
    today = source.today
    filed = [
        station
        for station in today.site_ids
        if today.changes.get(station, Change()).name is None
    ]
    in_service = [station for station in filed if station in today.open_ids]
    rows = [source.numbers(station) for station in in_service or filed]
    whole = [column for column in rows[0] if all(column in row for row in rows)]
    return {column: median_low(row[column] for row in rows) for column in whole}
