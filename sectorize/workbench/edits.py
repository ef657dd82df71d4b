"""The changes that the page can ask for. Each makes a new draft from the last.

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
from sectorize.workbench.scenario_state import Change, Draft
from sectorize.workbench.variant import Variant
from sectorize.workbench.workspace import Desk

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

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft with those regions moved, but for any that are pinned."""
        variant = desk.variant(draft.changes)
        station = variant.position(self.station)
        chosen = _mask(self.regions, variant)
        out_of_reach = chosen & np.isinf(variant.territory.travel_minutes[:, station])
        if out_of_reach.any():
            regions = counted(int(out_of_reach.sum()), "region")
            warn(f"{variant.name(self.station)} has no route to {regions}.")
        wanted = np.where(chosen & ~out_of_reach, station, variant.plan_of(draft))
        return _towards(wanted, draft, variant)


class Adopt(Settings):
    """Take a plan of the front, by its name."""

    kind: Literal["adopt"]
    plan: str

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft with that plan's districts, but for what is pinned."""
        variant = desk.variant(draft.changes)
        front = desk.front(variant)
        if front is None:
            raise InputError("This fleet has no front yet. Find it first.")
        return _towards(front.plan(self.plan), draft, variant)


class Pin(Settings):
    """Pin or free some regions, by their positions, and some stations' districts."""

    kind: Literal["pin"]
    pinned: bool
    regions: list[int] = Field(default_factory=list)
    stations: list[str] = Field(default_factory=list)

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft with those pins in or out."""
        variant = desk.variant(draft.changes)
        for station in self.stations:
            variant.require(station)
        ids = variant.territory.region_ids
        chosen = [ids[at] for at in np.flatnonzero(_mask(self.regions, variant))]
        change = set.union if self.pinned else set.difference
        return replace(
            draft,
            pinned_regions=sorted(change(set(draft.pinned_regions), chosen)),
            pinned_stations=sorted(change(set(draft.pinned_stations), self.stations)),
        )


class Close(Settings):
    """Close a station, or open it again."""

    kind: Literal["close"]
    station: str
    closed: bool

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft under that fleet."""
        desk.variant(draft.changes).require(self.station)
        changed = draft.with_change(self.station, closed=self.closed)
        return _refitted(self.station, draft, changed, desk)


class Equip(Settings):
    """Set one of a station's numbers, such as its units."""

    kind: Literal["equip"]
    station: str
    column: str
    value: float = Field(ge=0, le=1e9)

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft under that fleet."""
        desk.variant(draft.changes).require(self.station)
        if self.column not in desk.columns:
            raise InputError(f"Only a station's {listed(desk.columns)} can be set.")
        change = draft.changes.get(self.station, Change())
        numbers = change.numbers | {self.column: self.value}
        filed = desk.source.numbers(self.station) if change.name is None else {}
        if filed.get(self.column) == self.value:
            del numbers[self.column]
        changed = draft.with_change(self.station, numbers=numbers)
        return _refitted(self.station, draft, changed, desk)


class Move(Settings):
    """Move a station to a point of the map."""

    kind: Literal["move"]
    station: str
    point: tuple[float, float]

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft under that fleet."""
        desk.variant(draft.changes).position(self.station)
        changed = draft.with_change(self.station, place=desk.place_at(self.point))
        return _refitted(self.station, draft, changed, desk)


class Add(Settings):
    """Open a new station at a point of the map, with the usual station's numbers."""

    kind: Literal["add"]
    point: tuple[float, float]
    name: Name | None = None

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft under that fleet."""
        taken = {*desk.variant(draft.changes).site_ids, *draft.plan.values()}
        number = next(each for each in count(1) if f"new-{each}" not in taken)
        station = f"new-{number}"
        changed = draft.with_change(
            station,
            name=self.name or f"New station {number}",
            place=desk.place_at(self.point),
            numbers=desk.columns,
        )
        return _refitted(station, draft, changed, desk)


class Restore(Settings):
    """Take back every change to a station. A new one is removed."""

    kind: Literal["restore"]
    station: str

    def applied(self, draft: Draft, desk: Desk) -> Draft:
        """The draft under that fleet."""
        desk.variant(draft.changes).require(self.station)
        changed = draft.with_change(self.station, **vars(Change()))
        return _refitted(self.station, draft, changed, desk)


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


def _towards(wanted: Plan, draft: Draft, variant: Variant) -> Draft:
    """Make the moves that lead to a plan, but for those that a pin forbids."""
    plan = variant.plan_of(draft)
    differs = wanted != plan
    held = differs & (variant.pinned(draft, plan) | variant.frozen(draft)[wanted])
    if held.any():
        warn(f"Pins kept {counted(int(held.sum()), 'region')} from moving.")
    return replace(draft, plan=draft.plan | variant.moves(wanted, differs & ~held))


def _refitted(station: str, draft: Draft, changed: Draft, desk: Desk) -> Draft:
    """Check a changed fleet, and fit the districts to a station at a new place.

    It takes the regions to which it has become the nearest, and the one that it stands
    in. Those of its own that another station has overtaken go to their nearest. The
    rest stay as drawn.
    """
    before = desk.variant(draft.changes)
    after = desk.variant(changed.changes)
    was_open = station in before.open_ids
    places = [each.changes.get(station, Change()).place for each in (draft, changed)]
    has_district = was_open or station in draft.plan.values()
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
