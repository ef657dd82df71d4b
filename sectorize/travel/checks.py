"""Checks of a whole matrix of travel minutes."""

from collections.abc import Sequence

import numpy as np

from sectorize.io.tables.ids import Roster
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.travel.agreement import Map
from sectorize.travel.settings import UNCHECKED, TravelTable


def check_reach(
    minutes: Floats,
    settings: TravelTable,
    region_ids: Sequence[str],
    station_ids: Sequence[str],
) -> None:
    """Refuse a station or region with no travel time, and warn of missing pairs.

    Args:
        minutes: Regions x open stations.
        settings: The study's `[travel]` keys, which name the source of the minutes.
        region_ids: The id of each row.
        station_ids: The id of each column.

    Raises:
        InputError: If a station is absent, or no station reaches a region.
    """
    source = settings.file or settings.roads
    name = source.name if source else "The travel table"
    absent = np.array(station_ids)[np.isnan(minutes).all(axis=0)].tolist()
    unreached = np.array(region_ids)[~np.isfinite(minutes).any(axis=1)].tolist()
    if unreached and settings.roads:
        raise InputError(
            f"{name} has no route from an open station to the region "
            f"{listed(unreached)}. Add the missing road or ferry, open a station "
            "there, or leave the region out."
        )
    for noun, ids in (("station", absent), ("region", unreached)):
        if ids:
            raise InputError(
                f"{name} has no travel time for the {noun} {listed(ids)}. "
                "Add at least one."
            )
    n_missing = int(np.isinf(minutes).sum())
    if n_missing:
        lack = "has no route for" if settings.roads else "is blank or silent on"
        warn(
            f"{name} {lack} {counted(n_missing, 'pair')} of station and region: "
            "each is forbidden."
        )


def check_zeros(
    name: str, values: Floats, regions: Roster, origins: Roster, on: Map | None
) -> None:
    """Refuse zeros that cannot be true.

    Routing tools write 0 where they could not place a point or find a route, and that
    would make the pair the best of all.

    Args:
        name: The table's name.
        values: Regions x origins, as the table gave them.
        regions: The ids of the rows.
        origins: The ids of the columns.
        on: Their places, if they have any.

    Raises:
        InputError: If every time is 0, or a 0 joins places that are apart.
    """
    zero = values == 0
    given = np.isfinite(values)
    if zero.sum() > 1 and zero.sum() == given.sum():
        raise InputError(
            f"{name}: every travel time is 0, so every plan would have a compactness "
            "of 0. Export the times again, and check that the right column is read."
        )
    if on:
        false_zeros = on.far_zeros(values)
    else:
        # A place that is 0 from all others, or a zero for more pairs than are nearest.
        suspect = zero & (zero.sum() > max(zero.shape))
        for axis in (0, 1):
            n_zeros = zero.sum(axis=axis, keepdims=True)
            is_all = n_zeros == given.sum(axis=axis, keepdims=True)
            suspect |= zero & is_all & (n_zeros > 1)
        false_zeros = np.argwhere(suspect)
    if len(false_zeros):
        pairs = (f"{origins.ids[at]} to {regions.ids[to]}" for to, at in false_zeros)
        raise InputError(
            f"{name} has travel times of 0 that cannot be true: {listed(pairs)}. "
            f"If 0 stands for no route, leave the cell blank. {UNCHECKED}"
        )
