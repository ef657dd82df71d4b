"""A study under one state's fleet, and the state's plan in that study's terms."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np

from sectorize import InputError, Study, Territory
from sectorize.model.arrays import FREE, PLAN, Mask, Plan
from sectorize.workbench.scenario_state import Change, ScenarioState


def fleet_key(changes: Mapping[str, Change]) -> str:
    """A text that is the same for the same changes, in whatever order they came."""
    described = {station: vars(change) for station, change in changes.items()}
    return json.dumps(described, sort_keys=True)


@dataclass(frozen=True, eq=False)
class Variant:
    """A study with some stations changed.

    Attributes:
        study: The study, with the changes made.
        changes: Those changes, by the station's id.
    """

    study: Study
    changes: Mapping[str, Change]

    @property
    def territory(self) -> Territory:
        """The study's regions and open stations."""
        return self.study.territory

    @property
    def site_ids(self) -> tuple[str, ...]:
        """The id of each station, open or closed."""
        return self.territory.sites.ids

    @property
    def open_ids(self) -> tuple[str, ...]:
        """The id of the station at each position of a plan."""
        return self.territory.station_ids

    @cached_property
    def digest(self) -> str:
        """A hash of the fleet, the keys and the data, which names a front's folder."""
        study = self.study
        parts = (
            fleet_key(self.changes),
            study.settings.model_dump_json(exclude={"what_if"}),
            sorted(study.inputs.values()),
            self.territory.travel_minutes.sum(),
            self.territory.demand.tobytes(),
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    def require(self, station: str) -> None:
        """Raise `InputError` unless there is such a station, open or closed."""
        if station not in self.site_ids:
            raise InputError(f"There is no station '{station}'. Choose another.")

    def position(self, station: str) -> int:
        """Return an open station's position in a plan, or raise `InputError`."""
        self.require(station)
        if station not in self.open_ids:
            raise InputError(f"{self.name(station)} is closed. Open it under What if.")
        return self.open_ids.index(station)

    def site(self, station: str) -> int:
        """A station's position among the territory's sites."""
        return self.site_ids.index(station)

    def name(self, station: str) -> str:
        """A station's name."""
        return self.territory.sites.names[self.site(station)]

    def plan_of(self, state: ScenarioState) -> Plan:
        """A state's plan, with any region that has no open station at its nearest."""
        territory = self.territory
        positions = {station: at for at, station in enumerate(self.open_ids)}
        named = map(state.plan.get, territory.region_ids, repeat(""))
        plan = np.fromiter(map(positions.get, named, repeat(FREE)), PLAN)
        is_free = (plan == FREE) | np.isinf(territory.minutes_under(plan))
        plan[is_free] = territory.travel_minutes[is_free].argmin(axis=1)
        return plan

    def pinned(self, state: ScenarioState, plan: Plan) -> Mask:
        """For each region, whether it is pinned, by itself or with its district."""
        regions = set(state.pinned_regions)
        is_pinned = np.array([each in regions for each in self.territory.region_ids])
        return is_pinned | self.frozen(state)[plan]

    def frozen(self, state: ScenarioState) -> Mask:
        """For each open station, whether its district is pinned."""
        return np.array([each in state.pinned_stations for each in self.open_ids])

    def moves(self, plan: Plan, regions: Mask) -> dict[str, str]:
        """What a state's `plan` takes, so that these regions are as in this plan."""
        ids = self.territory.region_ids
        return {ids[at]: self.open_ids[plan[at]] for at in np.flatnonzero(regions)}
