"""Doubts about where a log puts its calls: wrong region ids, and default points."""

import numpy as np
import pandas as pd

from sectorize.calls.columns import header_of
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import listed, warn
from sectorize.study.places.places import Places

# This many calls show a share well enough, and placing a million would take seconds.
_CALLS_TO_COMPARE = 20_000
# Rounded points put a few calls just across a border.
_NOTABLE_SHARE_ELSEWHERE = 0.02
# Past this, the ids are of some other set of areas.
_MOST_SHARE_ELSEWHERE = 0.5
# Without polygons, a call may well be nearer to a neighbour's centre than to its own.
# It is taken to be elsewhere only if its own is this many times as far.
_FAR_CENTRE_FACTOR = 3

# A point is doubted if it has a notable share of the calls, and many times more of
# them than nine in ten of the other points. With few points, they are areas' centres.
_NOTABLE_SHARE_AT_A_POINT = 0.02
_PILE_FACTOR = 5
_SHARE_OF_USUAL_POINTS = 0.9
_FEWEST_POINTS = 8
_PILES_SHOWN = 3


def piled_calls(points: Floats, table: Table) -> Mask:
    """Mark the calls at points that may be a geocoder's default, with a notice.

    Args:
        points: Each call's point, with shape (calls, 2). NaN where it has none.
        table: A row for each call.
    """
    spots, _ = pd.factorize(points[:, 0] + 1j * points[:, 1])
    counts = np.bincount(spots[spots >= 0])
    if len(counts) < _FEWEST_POINTS:
        return np.zeros(len(points), dtype=bool)
    usual = np.quantile(counts, _SHARE_OF_USUAL_POINTS, method="lower")
    least = max(_PILE_FACTOR * usual, _NOTABLE_SHARE_AT_A_POINT * counts.sum())
    piles = np.flatnonzero(counts >= least)
    if len(piles):
        described = [
            f"{counts[pile]:,} at that of row {table.cells.index[spots == pile][0]}"
            for pile in piles[np.argsort(-counts[piles], kind="stable")]
        ]
        warn(
            f"{table.name}: of {counts.sum():,} calls with a point, many share exactly "
            f"the same one: {listed(described, _PILES_SHOWN)}. It may be a busy "
            "address. If it is a geocoder's default, blank those coordinates."
        )
    return np.isin(spots, piles)


def ids_fit_points(
    table: Table, regions: Positions, points: Floats, is_trusted: Mask, places: Places
) -> bool:
    """Return whether to believe a log's region ids, with a notice if points disagree.

    Args:
        table: A row for each call.
        regions: The region that each call's id names, negative if none.
        points: Each call's point, with shape (calls, 2).
        is_trusted: Which calls have a point that is fit to compare.
        places: The regions.
    """
    calls = np.flatnonzero(is_trusted & (regions >= 0))
    calls = calls[:: len(calls) // _CALLS_TO_COMPARE + 1]
    if not len(calls):
        return True
    named = regions[calls]
    found = places.regions_at(points[calls])
    is_elsewhere = found != named
    if places.geography.shapes is None:
        is_far = _far_from_centre(points[calls], named, found, places)
        is_elsewhere &= is_far | (found < 0)
    if is_elsewhere.mean() <= _NOTABLE_SHARE_ELSEWHERE:
        return True

    rows = table.cells.index[calls[is_elsewhere]]
    facts = (
        f"{table.name}: {len(rows):,} of the {len(calls):,} calls compared have a "
        f"point away from the region that '{header_of(table, 'region')}' names "
        f"(row {listed(rows, 3)})."
    )
    # A point that is in no region says more against itself than against the id.
    if (is_elsewhere & (found >= 0)).mean() > _MOST_SHARE_ELSEWHERE:
        warn(
            f"{facts} The points are followed, and that column is not used. To follow "
            'it, set the coordinates\' names to "" in calls.columns.'
        )
        return False
    warn(
        f"{facts} That column is followed. To follow the points, set "
        'calls.columns = { region = "" }.'
    )
    return True


def _far_from_centre(
    points: Floats, named: Positions, nearest: Positions, places: Places
) -> Mask:
    geography = places.geography
    assert geography.region_points is not None
    centres = geography.flat(geography.region_points)
    flat = geography.flat(points)
    named_km = np.linalg.norm(flat - centres[named], axis=1)
    nearest_km = np.linalg.norm(flat - centres[nearest], axis=1)
    return np.asarray(named_km > _FAR_CENTRE_FACTOR * nearest_km)
