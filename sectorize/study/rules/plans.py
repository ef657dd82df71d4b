"""A plan or run cards that a user gives, as positions in a territory."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sectorize.io.geo.place_column import with_written_polygons
from sectorize.io.tables import headers
from sectorize.io.tables.ids import LEFT_OUT, Roster, locate_pairs
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, PLAN, Plan
from sectorize.model.errors import InputError
from sectorize.model.territory import Territory
from sectorize.study.places.first_due import names_regions, plan_from_polygons

PlanLike: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, Any] | ArrayLike
)
"""A file, a table, a mapping from region id to station ids, or stations' positions."""


class GivenOrders(NamedTuple):
    """The stations that a user gives for each region.

    Attributes:
        orders: Regions x ranks of stations' positions. An order that ends early is
            filled with -1, and a plain plan has one rank.
        ranked: Whether they are run cards, as against a plain plan.
    """

    orders: Plan
    ranked: bool


def rosters(territory: Territory) -> tuple[Roster, Roster]:
    """Return the territory's regions and its stations, for matching ids against."""
    regions = Roster(
        "region", "the regions", territory.region_ids, territory.region_names
    )
    stations = Roster(
        "station",
        "the stations",
        territory.station_ids,
        territory.station_names,
        territory.closed_ids,
    )
    return regions, stations


def given_orders(territory: Territory, plan: PlanLike | None) -> GivenOrders:
    """Read a plan or run cards in any of the forms that `evaluate` takes.

    Args:
        territory: The regions and stations that it refers to.
        plan: With None, today's plan. A folder stands for its `assignment.csv`.

    Raises:
        InputError: If a region is missing or repeated, a station is unknown or closed,
            or a run card names a station that cannot reach its region.
    """
    if isinstance(plan, pd.Series | Mapping):
        plan = _as_frame(plan)
    if isinstance(plan, pd.DataFrame):
        return _read_orders(plan, territory)
    if isinstance(plan, str | os.PathLike):
        in_folder = Path(plan) / "assignment.csv"
        return _read_orders(in_folder if in_folder.is_file() else Path(plan), territory)

    positions = territory.today if plan is None else np.asarray(plan)
    plans = territory.as_plans(positions, "A plan of positions")
    if len(plans) != 1:
        raise InputError(f"evaluate takes one plan, and was given {len(plans)}.")
    return GivenOrders(plans.T, ranked=False)


def _as_frame(plan: pd.Series | Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each region and station, with ranks if any region has a list."""
    entries = list(plan.items())
    frame = pd.DataFrame(entries, columns=["region", "station"]).explode("station")
    if any(isinstance(stations, list | tuple) for _, stations in entries):
        return frame.assign(rank=frame.groupby(level=0).cumcount())
    return frame


def _read_orders(origin: Path | pd.DataFrame, territory: Territory) -> GivenOrders:
    table = read_table(origin, Source(), "plan", headers.PLAN)
    geography = territory.geography
    plane = None if geography.on_globe else geography.crs
    table = with_written_polygons(table, plane)
    regions, stations = rosters(territory)
    is_layer = table.geometry is not None
    from_polygons = is_layer and not names_regions(table, plane, regions, geography)
    if from_polygons:
        plan = plan_from_polygons(table, plane, stations, geography)
        covered = np.flatnonzero(plan != FREE)
        cards = pd.DataFrame({"region": covered, "station": plan[covered]})
    else:
        cards = _cards_from_rows(table, territory)

    missing = np.setdiff1d(np.arange(territory.n_regions), cards["region"])
    if len(missing):
        raise InputError(
            f"{table.name} gives no station for the region "
            f"{territory.name_regions(missing)}. Add it."
        )
    ranked = table.has("rank") and not from_polygons
    cards["rank"] = table.numbers("rank") if ranked else 0
    if not from_polygons:
        _refuse_repeats(cards, table, ranked)

    cards = cards.sort_values(["region", "rank"])
    ranks = cards.groupby("region").cumcount().to_numpy()
    orders = np.full((territory.n_regions, ranks.max() + 1), FREE, PLAN)
    orders[cards["region"], ranks] = cards["station"]
    if ranked:
        _refuse_unreachable(orders, territory)
    return GivenOrders(orders, ranked)


def _cards_from_rows(table: Table, territory: Territory) -> pd.DataFrame:
    regions, stations = locate_pairs(table, *rosters(territory))
    cause = "is a closed station. Name an open one"
    table.refuse(table.column("station"), (stations == LEFT_OUT, cause))
    return pd.DataFrame({"region": regions, "station": stations})


def _refuse_repeats(cards: pd.DataFrame, table: Table, ranked: bool) -> None:
    same_rank = cards.duplicated(["region", "rank"])
    same_station = cards.duplicated(["region", "station"])
    is_repeat = (same_rank | same_station).to_numpy()
    cause = f"has a duplicate {'rank or station' if ranked else 'row'}. Keep one"
    table.refuse(table.column("region"), (is_repeat, cause))


def _refuse_unreachable(orders: Plan, territory: Territory) -> None:
    minutes = np.take_along_axis(territory.travel_minutes, orders, axis=1)
    is_cut_off = np.isinf(minutes) & (orders != FREE)
    if is_cut_off.any():
        regions = territory.name_regions(np.flatnonzero(is_cut_off.any(axis=1)))
        raise InputError(
            f"The run cards of region {regions} name a station with no travel time to "
            "it. Remove that row."
        )
