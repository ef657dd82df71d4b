"""Checks of a whole matrix of travel minutes."""

from collections.abc import Sequence

import numpy as np

from sectorize.io.tables.ids import Roster
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.travel.settings import TravelTable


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


def check_variety(minutes: Floats, name: str, regions: Roster, origins: Roster) -> None:
    """Refuse a table of zeros, and warn of times that look like a failed export.

    Routing tools write 0 where they could not place a point or find a route, and that
    would make the pair the best of all.

    Args:
        minutes: Regions x origins, as a table gave them.
        name: The table's name.
        regions: The ids of the rows.
        origins: The ids of the columns.

    Raises:
        InputError: If there are several times, and all are 0.
    """
    given = np.isfinite(minutes)
    times = minutes[given]
    if len(times) < 2:
        return
    if not times.any():
        raise InputError(
            f"{name}: every travel time is 0, so every plan would have a compactness "
            "of 0. Export the times again, and check that the right column is read."
        )
    if (times == times[0]).all():
        warn(
            f"{name}: every travel time is {times[0]:g} minutes, so travel cannot "
            "tell one plan from another. Check that the right column is read."
        )

    zero = minutes == 0
    remedy = "If 0 stands for no route, leave the cell blank."
    for roster, axis in ((origins, 0), (regions, 1)):
        n_zeros = zero.sum(axis=axis)
        only_zeros = np.flatnonzero((n_zeros > 1) & (n_zeros == given.sum(axis=axis)))
        if len(only_zeros):
            warn(
                f"{name}: every travel time of the {roster.noun} "
                f"{roster.name(only_zeros)} is 0. {remedy}"
            )
    # A station may be 0 from its own region, or a region from its nearest station.
    if zero.sum() > max(minutes.shape):
        warn(f"{name}: {zero.sum():,} of {len(times):,} travel times are 0. {remedy}")
