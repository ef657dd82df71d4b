"""The region of each call in a log."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from sectorize.calls.columns import has_one, header_of
from sectorize.calls.log import Log
from sectorize.io.geo.misplaced import refuse_misplaced
from sectorize.io.geo.points import Points, has_points
from sectorize.io.tables.ids import BLANK, LEFT_OUT, UNKNOWN, Roster, loose
from sectorize.io.tables.packed import release_memory
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.study.places.coordinates import points_of
from sectorize.study.places.places import Places
from sectorize.study.workload.place_checks import ids_fit_points, piled_calls


class PlacedCalls(NamedTuple):
    """The calls of a log, less those that are known to lie outside the regions.

    Attributes:
        log: The calls.
        regions: The position of each call's region, negative if it has no place.
        points: Each call's own point, with shape (calls, 2). NaN where it has none.
    """

    log: Log
    regions: Positions
    points: Floats

    @property
    def has_place(self) -> Mask:
        """For each call, whether it is in a known region."""
        return self.regions >= 0


def place_calls(log: Log, places: Places) -> PlacedCalls:
    """Find each call's region by its id or its point, with notices of the rest.

    Where calls have both, the ids are checked against the points.

    Raises:
        InputError: If the log's ids or points match none of the regions, or the id of
            a call with no point could be that of two.
    """
    table = log.table
    regions = np.full(len(table), BLANK)
    if _has_region_ids(table, places):
        regions = places.regions.locate(table, "region", blank=True, others=True)
    points = _own_points(table, places, are_needed=bool((regions < 0).any()))
    xy = np.full((len(table), 2), np.nan) if points is None else points.xy
    has_point = ~np.isnan(xy[:, 0])
    release_memory()

    is_piled = piled_calls(xy, table)
    if not ids_fit_points(table, regions, xy, has_point & ~is_piled, places):
        regions = np.full(len(table), BLANK)
    _refuse_ambiguous(table, places.regions, (regions == UNKNOWN) & ~has_point)
    _warn_of_unknown_ids(table, places.regions, (regions == UNKNOWN) & has_point)

    is_outside = np.isin(regions, (LEFT_OUT, UNKNOWN))
    by_point = (regions < 0) & has_point
    if points is not None and by_point.any():
        regions[by_point] = places.regions_at(xy[by_point])
        is_outside[by_point] = regions[by_point] < 0
        if (regions < 0).all():
            assert places.region_points is not None
            strays = Points(xy[by_point], points.crs)
            rows = table.rows(by_point)
            refuse_misplaced(places.region_points, strays, rows, places.regions.file)

    is_unknown = regions == UNKNOWN
    if (regions < 0).all() and is_unknown.any():
        unknown = table.text("region")[is_unknown].unique().tolist()
        raise InputError(places.regions.unmatched(unknown, table.name))

    inside = log.keeping({"outside the regions": ~is_outside})
    calls = PlacedCalls(inside, regions[~is_outside], xy[~is_outside])
    _warn_of_unplaced(calls)
    return calls


def _has_region_ids(table: Table, places: Places) -> bool:
    """Return whether to read a column of regions. No log can name a grid's squares."""
    source = places.settings.regions
    if not places.inputs.has("regions", source) and source.shapes is None:
        return False
    if has_points(table) and places.region_points is not None:
        return has_one(table, "region")
    return table.expects("region")


def _own_points(table: Table, places: Places, are_needed: bool) -> Points | None:
    """Read the calls' points. A fault in them is an error only if they are needed."""
    if places.region_points is None:
        return None
    try:
        return points_of(table, places.crs_of("calls", table), lenient=True)
    except InputError as fault:
        if are_needed:
            raise
        warn(f"The calls' regions are not checked against their points. {fault}")
        return None


def _refuse_ambiguous(table: Table, regions: Roster, is_unknown: Mask) -> None:
    """Refuse an id that is unknown only because several regions fit it."""
    if not is_unknown.any():
        return
    forms = Counter(map(loose, regions.ids)) | Counter(map(loose, regions.names))
    unknown = table.text("region")[is_unknown].drop_duplicates()
    ambiguous = unknown[[forms[loose(text)] > 1 for text in unknown]]
    if len(ambiguous):
        where = table.where(ambiguous.index[0], table.column("region"))
        raise InputError(regions.unmatched(ambiguous.tolist(), where))


def _warn_of_unknown_ids(table: Table, regions: Roster, is_unknown: Mask) -> None:
    if is_unknown.any():
        ids = table.text("region")[is_unknown]
        warn(
            f"{table.name}: the points are followed for {counted(len(ids), 'call')} "
            f"whose '{header_of(table, 'region')}' names no one region of "
            f"{regions.file} ({listed(ids.unique(), 4)})."
        )


def _warn_of_unplaced(calls: PlacedCalls) -> None:
    table = calls.log.table
    file = table.name
    n_unplaced = int((~calls.has_place).sum())
    if not (table.has("region") or has_points(table)):
        warn(
            f"{file} has no column of regions or coordinates that is recognised, so it "
            "sets the rate and the service times only. Name one in calls.columns, as "
            "region, lon and lat, or geometry."
        )
    elif not calls.has_place.any():
        warn(
            f"{file} has no place for any call (blank, or 0,0), so it sets the rate "
            "and the service times only."
        )
    elif n_unplaced:
        warn(
            f"{file}: {counted(n_unplaced, 'call')} with no place (blank, or 0,0) "
            "dropped from the regions' counts, and kept in the rate."
        )
