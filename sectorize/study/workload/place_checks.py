"""Doubts about where a log puts its calls: wrong region ids, and default points."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from sectorize.calls.columns import header_of
from sectorize.io.geo.crs import converted
from sectorize.io.geo.points import Points
from sectorize.io.tables.ids import BLANK
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn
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

# A pile has a notable share of the calls, and many times more of them than nine in ten
# of all points, and than the points around it.
_NOTABLE_SHARE_AT_A_POINT = 0.02
_FEWEST_IN_A_PILE = 8
_PILE_FACTOR = 5
_SHARE_OF_USUAL_POINTS = 0.9
_NEIGHBOURS = 8
# Points that are few, or far apart and shared, stand for areas. A town's may then have
# many more calls than those around it, but not so many times more than any other.
_AREAS_APART_KM = 0.3
_AREA_PILE_FACTOR = 10
_FEWEST_IN_AN_AREA_PILE = 50
# A place that the study names is this near to the log's point for it.
_SAME_PLACE_KM = 0.05


def without_piles(
    table: Table, regions: Positions, points: Points, places: Places
) -> tuple[Positions, Floats]:
    """Take away the place of the calls that lie on a geocoder's default point.

    Args:
        table: A row for each call.
        regions: The region that each call's id names, negative if none.
        points: Each call's point.
        places: The regions.

    Returns:
        The regions and the points. A pile keeps its regions if they differ, since they
        cannot then have been taken from its point.

    Raises:
        InputError: The points stand for areas, so that a pile may as well be a town.
    """
    spots, distinct = pd.factorize(points.xy[:, 0] + 1j * points.xy[:, 1])
    if not len(distinct):
        return regions, points.xy
    flat = places.geography.flat(np.column_stack([distinct.real, distinct.imag]))
    piles, are_areas = _piles(flat, np.bincount(spots[spots >= 0]))
    for place in places.settings.calls.real_places or ():
        real = places.geography.flat(converted(np.array([place]), points.crs))
        piles = piles[~(np.linalg.norm(flat[piles] - real, axis=1) <= _SAME_PLACE_KM)]
    if not len(piles):
        return regions, points.xy

    regions = regions.copy()
    described = []
    for pile in piles:
        calls = np.flatnonzero(spots == pile)
        described.append(f"{len(calls):,} at that of row {table.cells.index[calls[0]]}")
        if np.ptp(regions[calls]) == 0:
            regions[calls] = BLANK
    facts = (
        f"{table.name}: of {counted(int((spots >= 0).sum()), 'call')} with a point, "
        f"many share one, as if it were a geocoder's default: {listed(described, 3)}."
    )
    remedy = "If it is a real place, put its coordinates in calls.real_places."
    if are_areas and (regions[spots == piles[0]] < 0).all():
        raise InputError(f"{facts} If it is, blank those coordinates. {remedy}")
    warn(f"{facts} The point is not used, but its calls stay in the rate. {remedy}")
    return regions, np.where(np.isin(spots, piles)[:, None], np.nan, points.xy)


def _piles(flat: Floats, counts: Counts) -> tuple[Positions, bool]:
    """Return the points with too many calls, and whether points stand for areas."""
    busiest = np.argsort(-counts, kind="stable")
    usual = np.quantile(counts, _SHARE_OF_USUAL_POINTS, method="lower")
    least = max(_FEWEST_IN_A_PILE, _NOTABLE_SHARE_AT_A_POINT * counts.sum())
    suspects = busiest[counts[busiest] >= least]
    if not len(suspects):
        return suspects, False
    if len(counts) > _NEIGHBOURS:
        # A point is its own nearest.
        gaps_km, around = KDTree(flat).query(flat, k=range(2, _NEIGHBOURS + 2))
        if usual == 1 or np.quantile(gaps_km[:, 0], 0.1) < _AREAS_APART_KM:
            nearby = np.median(counts[around[suspects]], axis=1)
            return suspects[
                counts[suspects] >= _PILE_FACTOR * nearby.clip(usual)
            ], False
    runner_up = counts[busiest[1:]].max(initial=0)
    least = max(_FEWEST_IN_AN_AREA_PILE, _AREA_PILE_FACTOR * runner_up)
    return suspects[counts[suspects] >= least], True


def ids_fit_points(
    table: Table, regions: Positions, points: Floats, places: Places
) -> bool:
    """Return whether to believe a log's region ids, with a notice if points disagree.

    Args:
        table: A row for each call.
        regions: The region that each call's id names, negative if none.
        points: Each call's point, with shape (calls, 2).
        places: The regions.
    """
    calls = np.flatnonzero(~np.isnan(points[:, 0]) & (regions >= 0))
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
