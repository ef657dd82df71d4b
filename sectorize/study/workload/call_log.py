"""A study's `CallLog`: its parsed rows, joined to the regions and the stations."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from sectorize.calls.columns import has_one, header_of
from sectorize.calls.durations import LONGEST_MINUTES
from sectorize.calls.log import UNLISTED, UNSTATED, CallLog, LoggedCalls, LoggedUnits
from sectorize.calls.parsing import ParsedLog, UnitRows
from sectorize.io.geo.misplaced import refuse_misplaced
from sectorize.io.geo.points import Points, has_points
from sectorize.io.tables.distinct import Distinct
from sectorize.io.tables.ids import BLANK, LEFT_OUT, UNKNOWN, Roster, loose
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.geography import Geography
from sectorize.study.places.coordinates import points_of
from sectorize.study.places.places import Places
from sectorize.study.places.strays import without_slips
from sectorize.study.workload.place_checks import ids_fit_points, without_piles

_SECONDS_A_DAY = 86_400

# A station records a time if this share of its rows have it. Few rows show nothing.
_FILLED_SHARE = 0.3
_FEWEST_ROWS = 10


def read_call_log(parsed: ParsedLog, places: Places, reads_grounds: bool) -> CallLog:
    """Return the calls in order of time, less those that lie outside the regions.

    Args:
        parsed: The log's rows.
        places: The regions, and the stations of the file. A log is of the service as it
            was, so `[what_if]` plays no part.
        reads_grounds: Whether the column `current` is needed.

    Raises:
        InputError: The log's ids or points do not fit the regions.
    """
    parsed, regions, points = _placed(parsed, places)
    seconds, _, has_clock, is_local = parsed.received
    priorities, priority_names = _labels(parsed.table, "priority")
    # A call with no clock time has its hour, unless all such calls are at midnight.
    has_hour = has_clock | (seconds[~has_clock] % _SECONDS_A_DAY != 0).any()
    calls = LoggedCalls(
        minute=seconds // 1 / 60,
        has_hour=has_hour,
        region=regions.astype(np.int64),
        offset=_offsets(places.geography, regions, points),
        priority=priorities,
        ground=_sites(parsed.table, "current" if reads_grounds else "", places)[0],
        first=parsed.first_units,
    )
    order = np.argsort(seconds, kind="stable")

    rows, of_call, times = parsed.units
    sites, unlisted_names = _sites(rows, "station", places)
    unit_types, type_names = _labels(rows, "unit_type")
    # A unit may be sent many hours after a call, so only a response is cut short.
    longest_response = LONGEST_MINUTES["response"]
    longest_job = LONGEST_MINUTES["on_site"]
    units = LoggedUnits(
        call=np.argsort(order)[of_call],
        site=sites,
        unit_type=unit_types,
        call_sign=_labels(rows, "unit")[0],
        dispatch=_up_to(longest_job, times.dispatch),
        departure=_up_to(longest_job, times.departure),
        arrival=_up_to(longest_response, times.arrival),
        close=_up_to(longest_response + longest_job, times.close),
        on_site=_up_to(longest_job, times.on_site),
        has_arrived=times.has_arrived,
        is_cancelled=times.is_cancelled,
    )
    _warn_of_missing_times(parsed.units, units.site, places)
    return CallLog(
        calls=LoggedCalls._make(column[order] for column in calls),
        units=units,
        hours=parsed.hours,
        priority_names=priority_names,
        type_names=type_names,
        unlisted_names=unlisted_names,
        account=parsed.account,
        has_local_hours=bool(is_local.all()),
    )


def _warn_of_missing_times(rows: UnitRows, sites: Positions, places: Places) -> None:
    """Say which stations lack which of the times that others record."""
    is_listed = sites >= 0
    n_rows = np.bincount(sites[is_listed])
    lacking = defaultdict(list)
    for event in ("dispatch", "departure", "arrival", "close"):
        is_known = ~np.isnan(getattr(rows.durations, event)[is_listed])
        lacks = np.bincount(sites[is_listed], is_known) < _FILLED_SHARE * n_rows
        if (~lacks & (n_rows >= _FEWEST_ROWS)).any():
            for site in np.flatnonzero(lacks & (n_rows >= _FEWEST_ROWS)):
                lacking[site].append(event)
    stations = defaultdict(list)
    for site, events in sorted(lacking.items()):
        stations[listed(events)].append(places.filed_stations.ids[int(site)])
    if stations:
        groups = (f"{listed(ids, 12)} ({events})" for events, ids in stations.items())
        warn(f"{rows.table.name} lacks times from some stations: {'; '.join(groups)}.")


def _up_to(longest: float, minutes: Floats) -> Floats:
    return np.where(minutes <= longest, minutes, np.nan)


def _labels(table: Table, name: str) -> tuple[Positions, tuple[str, ...]]:
    """Return each row's position among a column's sorted words, and those words."""
    if not has_one(table, name):
        return np.full(len(table), UNSTATED), ()
    texts, of_row = Distinct.of(table.text(name))
    positions, words = pd.factorize(texts.mask(is_blank(texts)), sort=True)
    return positions[of_row], tuple(map(str, words))


def _sites(
    table: Table, column: str, places: Places
) -> tuple[Positions, tuple[str, ...]]:
    """Return the site that each row names, as `CallLog` has it, and the unlisted."""
    if not (column and places.has_stations_of_log and has_one(table, column)):
        return np.full(len(table), UNSTATED), ()
    stations = places.filed_stations
    found = stations.locate(table, column, blank=True, others=True)
    unknown = table.text(column)[found == UNKNOWN]
    if len(unknown):
        noun = "call" if column == "current" else "row"
        warn(
            f"{table.name}, column '{header_of(table, column)}': "
            f"{counted(len(unknown), noun)} of stations that "
            f"{stations.file} lacks ({_quoted(unknown)}) left out of "
            "the figures by station."
        )
    sites = found.clip(UNSTATED)
    # A log that names none of them has other names for them, and is not all aid.
    is_unlisted = (found < 0) & (found != BLANK) & (found >= 0).any()
    others, names = pd.factorize(table.text(column)[is_unlisted])
    sites[is_unlisted] = UNLISTED - others
    return sites, tuple(map(str, names))


def _quoted(cells: pd.Series) -> str:
    return listed((f"'{cell}'" for cell in cells.unique()), 4)


def _offsets(geography: Geography, regions: Positions, points: Floats) -> Floats:
    if geography.region_points is None:
        return np.zeros((len(regions), 2))
    centres = geography.flat(geography.region_points)[regions.clip(0)]
    offsets = np.nan_to_num(geography.flat(points.astype(float)) - centres)
    return offsets * (regions >= 0)[:, None]


def _placed(log: ParsedLog, places: Places) -> tuple[ParsedLog, Positions, Floats]:
    """Find each call's region by its id or its point, with notices of the rest.

    Where calls have both, the ids are checked against the points.

    Returns:
        The calls that are not outside the regions; the region of each, negative if it
        has no place; and its own point, or NaN.
    """
    table = log.table
    regions = np.full(len(table), BLANK)
    if _has_region_ids(table, places):
        regions = places.regions.locate(table, "region", blank=True, others=True)
    points = _own_points(table, places, are_needed=bool((regions < 0).any()))
    xy = np.full((len(table), 2), np.nan)
    is_piled = np.zeros(len(table), dtype=bool)
    if points is not None:
        regions, xy = without_piles(table, regions, points, places)
        is_piled = np.isnan(xy[:, 0]) & ~np.isnan(points.xy[:, 0])
    has_point = ~np.isnan(xy[:, 0])

    if not ids_fit_points(table, regions, xy, places):
        regions = np.full(len(table), BLANK)
    _refuse_ambiguous(table, places.regions, (regions == UNKNOWN) & ~has_point)
    _warn_of_unknown_ids(table, places.regions, (regions == UNKNOWN) & has_point)

    is_outside = np.isin(regions, (LEFT_OUT, UNKNOWN))
    by_point = (regions < 0) & has_point
    if points is not None and by_point.any():
        regions[by_point] = places.regions_at(xy[by_point])
        if (regions < 0).all():
            assert places.region_points is not None
            strays = Points(xy[by_point], points.crs)
            rows = table.rows(by_point)
            refuse_misplaced(
                places.region_points, strays, rows, places.regions.file, False
            )
        xy = _with_slips_mended(table, xy, regions < 0, places)
        lost = by_point & (regions < 0)
        regions[lost] = places.regions_at(xy[lost])
        is_outside[by_point] = regions[by_point] < 0

    is_unknown = regions == UNKNOWN
    if (regions < 0).all() and is_unknown.any():
        unknown = table.text("region")[is_unknown].unique().tolist()
        raise InputError(places.regions.unmatched(unknown, table.name))

    inside = log.keeping({"outside the regions": ~is_outside})
    _warn_of_unplaced(inside.table, ((regions >= 0) | is_piled)[~is_outside])
    return inside, regions[~is_outside], xy[~is_outside]


def _with_slips_mended(table: Table, xy: Floats, rows: Mask, places: Places) -> Floats:
    """Put back the signs and axes of some rows' points, with a notice if any change."""
    geography = places.geography
    assert geography.region_points is not None
    if not rows.any():
        return xy
    mended = xy.copy()
    mended[rows] = without_slips(xy[rows], geography.region_points, geography)
    is_mended = (np.abs(mended - xy) > 0).any(axis=1)
    if is_mended.any():
        warn(
            f"{table.name}: {counted(int(is_mended.sum()), 'point')} with a lost minus "
            "sign or exchanged axes put right "
            f"(row {listed(table.cells.index[is_mended], 3)})."
        )
    return mended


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
            f"{regions.file} ({_quoted(ids)})."
        )


def _warn_of_unplaced(table: Table, has_place: Mask) -> None:
    file = table.name
    n_unplaced = int((~has_place).sum())
    if not (table.has("region") or has_points(table)):
        warn(
            f"{file} has no column of regions or coordinates that is recognised, so it "
            "sets the rate and the service times only. Name one in calls.columns, as "
            "region, lon and lat, or geometry."
        )
    elif not has_place.any():
        warn(
            f"{file} has no place for any call (blank, or 0,0), so it sets the rate "
            "and the service times only."
        )
    elif n_unplaced:
        warn(
            f"{file}: {counted(n_unplaced, 'call')} with no place (blank, or 0,0) "
            "dropped from the regions' counts, and kept in the rate."
        )
