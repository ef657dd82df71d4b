"""The changes that the page can ask for. Each makes a new state from the last.

One that cannot be made raises `InputError`. What was left undone is a notice.
"""

from dataclasses import replace
from itertools import count
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StringConstraints

from sectorize.model.arrays import Counts, Mask, Plan
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.settings import Settings
from sectorize.workbench.scenario_state import Change, ScenarioState
from sectorize.workbench.variant import Variant
from sectorize.workbench.workspace import Workspace

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=80, pattern=r"^\P{Cc}*$"
    ),
]
"""What a user calls a scenario or a station: one short line."""


class Assign(Settings):
    """Give some regions, by their positions, to a station."""

    kind: Literal["assign"]
    regions: list[int]
    station: str

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state with those regions moved, but for any that are pinned."""
        variant = workspace.variant(state.changes)
        station = variant.position(self.station)
        chosen = _mask(self.regions, variant)
        out_of_reach = chosen & np.isinf(variant.territory.travel_minutes[:, station])
        if out_of_reach.any():
            regions = counted(int(out_of_reach.sum()), "region")
            warn(f"{variant.name(self.station)} has no route to {regions}.")
        wanted = np.where(chosen & ~out_of_reach, station, variant.plan_of(state))
        return _towards(wanted, state, variant)


class Adopt(Settings):
    """Take a plan of the front, by its name."""

    kind: Literal["adopt"]
    plan: str

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state with that plan's districts, but for what is pinned."""
        variant = workspace.variant(state.changes)
        front = workspace.front(variant)
        if front is None:
            raise InputError("This fleet has no front yet. Find it first.")
        return _towards(front.plan(self.plan), state, variant)


class Pin(Settings):
    """Pin or free some regions, by their positions, and some stations' districts."""

    kind: Literal["pin"]
    pinned: bool
    regions: list[int] = Field(default_factory=list)
    stations: list[str] = Field(default_factory=list)

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state with those pins in or out."""
        variant = workspace.variant(state.changes)
        for station in self.stations:
            variant.require(station)
        ids = variant.territory.region_ids
        chosen = [ids[at] for at in np.flatnonzero(_mask(self.regions, variant))]
        change = set.union if self.pinned else set.difference
        return replace(
            state,
            pinned_regions=sorted(change(set(state.pinned_regions), chosen)),
            pinned_stations=sorted(change(set(state.pinned_stations), self.stations)),
        )


class Close(Settings):
    """Close a station, or open it again."""

    kind: Literal["close"]
    station: str
    closed: bool

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state under that fleet."""
        workspace.variant(state.changes).require(self.station)
        changed = state.with_change(self.station, closed=self.closed)
        return _refitted(self.station, state, changed, workspace)


class Equip(Settings):
    """Set one of a station's numbers, such as its units."""

    kind: Literal["equip"]
    station: str
    column: str
    value: float = Field(ge=0, le=1e9)

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state under that fleet."""
        workspace.variant(state.changes).require(self.station)
        if self.column not in workspace.columns:
            raise InputError(
                f"Only a station's {listed(workspace.columns)} can be set."
            )
        change = state.changes.get(self.station, Change())
        numbers = change.numbers | {self.column: self.value}
        filed = workspace.source.numbers(self.station) if change.name is None else {}
        if filed.get(self.column) == self.value:
            del numbers[self.column]
        changed = state.with_change(self.station, numbers=numbers)
        return _refitted(self.station, state, changed, workspace)


class Move(Settings):
    """Move a station to a point of the map."""

    kind: Literal["move"]
    station: str
    point: tuple[float, float]

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state under that fleet."""
        workspace.variant(state.changes).position(self.station)
        changed = state.with_change(self.station, place=workspace.place_at(self.point))
        return _refitted(self.station, state, changed, workspace)


class Add(Settings):
    """Open a new station at a point of the map, with the usual station's numbers."""

    kind: Literal["add"]
    point: tuple[float, float]
    name: Name | None = None

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state under that fleet."""
        taken = {*workspace.variant(state.changes).site_ids, *state.plan.values()}
        number = next(each for each in count(1) if f"new-{each}" not in taken)
        station = f"new-{number}"
        changed = state.with_change(
            station,
            name=self.name or f"New station {number}",
            place=workspace.place_at(self.point),
            numbers=workspace.columns,
        )
        return _refitted(station, state, changed, workspace)


class Restore(Settings):
    """Take back every change to a station. A new one is removed."""

    kind: Literal["restore"]
    station: str

    def applied(self, state: ScenarioState, workspace: Workspace) -> ScenarioState:
        """The state under that fleet."""
        workspace.variant(state.changes).require(self.station)
        changed = state.with_change(self.station, **vars(Change()))
        return _refitted(self.station, state, changed, workspace)


Edit = Annotated[
    Assign | Adopt | Pin | Close | Equip | Move | Add | Restore,
    Field(discriminator="kind"),
]
"""Any one edit, told from the others by its `kind`."""


def _mask(regions: list[int], variant: Variant) -> Mask:
    n_regions = variant.territory.n_regions
    if unknown := [region for region in regions if not 0 <= region < n_regions]:
        raise InputError(f"There is no region {listed(unknown)}. Reload the page.")
    chosen = np.zeros(n_regions, dtype=bool)
    chosen[regions] = True
    return chosen


def _towards(wanted: Plan, state: ScenarioState, variant: Variant) -> ScenarioState:
    """Make the moves that lead to a plan, but for those that a pin forbids."""
    plan = variant.plan_of(state)
    differs = wanted != plan
    held = differs & (variant.pinned(state, plan) | variant.frozen(state)[wanted])
    if held.any():
        warn(f"Pins kept {counted(int(held.sum()), 'region')} from moving.")
    return replace(state, plan=state.plan | variant.moves(wanted, differs & ~held))


def _refitted(
    station: str, state: ScenarioState, changed: ScenarioState, workspace: Workspace
) -> ScenarioState:
    """Check a changed fleet, and fit the districts to a station at a new place.

    It takes the regions to which it has become the nearest, and the one that it stands
    in. Those of its own that another station has overtaken go to their nearest. The
    rest stay as drawn.
    """
    before = workspace.variant(state.changes)
    after = workspace.variant(changed.changes)
    was_open = station in before.open_ids
    places = [each.changes.get(station, Change()).place for each in (state, changed)]
    has_district = was_open or station in state.plan.values()
    if station not in after.open_ids or (has_district and places[0] == places[1]):
        return changed

    plan = after.plan_of(changed)
    position = after.position(station)
    rank = _nearer_stations(after, station)
    old_rank = _nearer_stations(before, station) if was_open else np.inf
    is_home = np.arange(len(plan)) == after.territory.homes[position]
    gained = (rank == 0) & (is_home | (old_rank > 0))
    lost = (plan == position) & (rank > old_rank)
    nearest = after.territory.travel_minutes.argmin(axis=1)
    return _towards(np.where(gained | lost, nearest, plan), changed, after)


def _nearer_stations(variant: Variant, station: str) -> Counts:
    """For each region, how many stations are nearer than this one."""
    minutes = variant.territory.travel_minutes
    return (minutes < minutes[:, [variant.position(station)]]).sum(axis=1)
