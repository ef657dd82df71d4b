"""Which regions and stations a study has, and where they are."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd

from sectorize.calls.parsing import ParsedLog
from sectorize.calls.reading import read_log_table
from sectorize.calls.zones import zone_needed
from sectorize.io.geo.crs import LARGEST_DEGREES, is_degrees, named_crs
from sectorize.io.geo.doubts import warn_of_outside_centroids, warn_of_overlaps
from sectorize.io.geo.join import polygons_by_id, rows_with_polygons, totals_by_id
from sectorize.io.geo.misplaced import refuse_misplaced
from sectorize.io.geo.place_column import with_written_polygons
from sectorize.io.geo.points import Points, axes, has_points
from sectorize.io.geo.shapes import Layer, holding
from sectorize.io.tables import headers
from sectorize.io.tables.formats.request import GeometryKind
from sectorize.io.tables.ids import Roster
from sectorize.io.tables.inputs import Inputs
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import InputError, gather, listed
from sectorize.model.geography import PLANES, Geography
from sectorize.model.territory import check_size
from sectorize.study.keys.schema import PlacesTable, StudySettings
from sectorize.study.lazy import read_once
from sectorize.study.places.agreement import compare_coordinates, compare_with_polygons
from sectorize.study.places.coordinates import (
    PLACE_KEYS,
    as_layer,
    columns_override,
    complete_points,
    may_need_crs,
    points_of,
    without_unlocated,
)
from sectorize.study.places.grid import lay_grid
from sectorize.study.places.merging import one_row_each

# Regions without polygons have no edge. A point is outside them all if it is farther
# from the nearest than both of these: a distance, and a multiple of the widest gap
# between a region and its nearest neighbour.
_OUTSIDE_KM = 5
_OUTSIDE_GAPS = 3

_M2_IN_A_KM2 = 1e6

_KEYS_OF_LOCAL_TIME = (
    *("calls.hours", "calls.weekdays", "calls.start", "calls.end"),
    *("queueing.shifts", "queueing.hourly_profile"),
)

_IN_AN_OVERLAP = (
    "The ground that they share is in the area of both, and its calls go to the "
    "smaller. Remove one, or leave it out with regions.where."
)


class Places:
    """A study's regions and stations, each attribute read when it is first asked for.

    Reading an attribute raises `InputError` if what it needs cannot be used.

    Attributes:
        settings: The study's keys, as given.
        inputs: Its files.
    """

    def __init__(self, settings: StudySettings, inputs: Inputs) -> None:
        self.settings = settings
        self.inputs = inputs

    def take_parsed_log(self) -> ParsedLog:
        """Return the call log's rows and keep them no longer, since they are large."""
        log = self._parsed_log
        self.inputs.forget("log")
        return log

    @property
    def _parsed_log(self) -> ParsedLog:
        """The call log's rows. A study with no regions gets them from it."""
        return self.inputs.shared("log", self._read_log)

    @read_once
    def region_table(self) -> Table:
        """A row for each region: from a file, polygons, or a grid over the log."""
        source = self.settings.regions
        if source.file is None:
            sheet = source.shapes_sheet or source.sheet
            source = source.model_copy(update={"file": source.shapes, "sheet": sheet})
        has_log = self.inputs.has("calls", self.settings.calls)
        if has_log and not self.inputs.has("regions", source):
            return self.inputs.shared("grid", lambda: self._grid_over(self._parsed_log))
        table = self.inputs.table("regions", source, headers.REGIONS)
        if not self._joins_shapes:
            table = as_layer(table, self.crs_of("regions"))
        elif source.skip_unlocated:
            table = rows_with_polygons(table, self._shapes_table, self._shapes_id)
        weighted = [*(self.settings.demand.weights or ())]
        if self.settings.location.value:
            weighted.append(self.settings.location.value)
        table = one_row_each(table, source.sum_rows, weighted)
        return self._kept_rows(table, source)

    @read_once
    def station_table(self) -> Table:
        """A row for each station of the file, so not those that `[what_if]` opens."""
        source = self.settings.stations
        table = self.inputs.table("stations", source, headers.STATIONS)
        return self._kept_rows(table, source)

    @property
    def needs_stations(self) -> bool:
        """Whether the stations must be read.

        They need not be if vehicles are located at regions, and no stations are given.
        """
        has_stations = self.inputs.has("stations", self.settings.stations)
        return has_stations or self.settings.location.sites != "regions"

    @property
    def has_stations_of_log(self) -> bool:
        """Whether there are stations, and they answered the calls of any log."""
        return self.needs_stations and self.settings.calls.fit

    @read_once
    def regions(self) -> Roster:
        """The regions' ids and names."""
        check_size(len(self.region_table), 1)
        return Roster.of(self.region_table, "region")

    @read_once
    def filed_stations(self) -> Roster:
        """The ids and names of the file's stations."""
        check_size(1, len(self.station_table))
        return Roster.of(self.station_table, "station")

    @read_once
    def stations(self) -> Roster:
        """The ids and names of the file's stations, then of those `[what_if]` opens."""
        filed = self.filed_stations
        opened = self.settings.what_if.open
        if known := set(opened) & set(filed.ids):
            raise InputError(
                f"what_if.open: {listed(sorted(known))} is already in {filed.file}. "
                "Use what_if.change to give it units."
            )
        names = [str(keys.get("name", station)) for station, keys in opened.items()]
        return replace(filed, ids=[*filed.ids, *opened], names=[*filed.names, *names])

    def crs_of(self, key: str, table: Table | None = None) -> str | None:
        """Return the CRS in which to read the file of the study's table `key`.

        It is that table's own `crs`. A file that has none and needs one takes that of
        the regions or, where a grid stands in for them, that of the stations.

        Args:
            key: "regions", "stations", "current" or "calls".
            table: The file's rows, which show whether it needs a CRS.
        """
        stated = named_crs(getattr(self.settings, key).crs, key)
        source = self.settings.regions
        has_regions = self.inputs.has("regions", source) or source.shapes is not None
        lender = "regions" if has_regions else "stations"
        if stated or key == lender or (table and not may_need_crs(table)):
            return stated
        if has_regions and (of_regions := self.crs_of("regions")):
            return of_regions
        points = self.region_points if has_regions else self.filed_points
        if points is None:
            return None
        # Longitudes are surer than x and y in a grid that only another file states.
        is_grid = points.crs not in PLANES and not is_degrees(points.crs)
        return None if is_grid and table and _has_own_degrees(table) else points.crs

    @read_once
    def region_layer(self) -> Layer | None:
        """The regions' polygons, if `regions.shapes` or their own file has them."""
        table = self.region_table
        if self._joins_shapes:
            shapes = self._shapes_table
            crs = self.crs_of("regions")
            return polygons_by_id(shapes, self._shapes_id, self.regions, crs)
        if table.geometry is None:
            return None
        layer = Layer.of(table, self.crs_of("regions"))
        return layer if layer.has_polygons else None

    @read_once
    def land_km2(self) -> Floats | None:
        """Each region's area without its water, if a column gives it."""
        table = self.region_table
        if table.expects("land_m2"):
            return table.numbers("land_m2") / _M2_IN_A_KM2
        if (
            self._joins_shapes
            and self.region_layer
            and self._shapes_table.has("land_m2")
        ):
            shapes = self._shapes_table
            land_m2 = totals_by_id(shapes, "land_m2", self._shapes_id, self.regions)
            return land_m2 / _M2_IN_A_KM2
        return None

    @property
    def _joins_shapes(self) -> bool:
        """Whether the regions' figures and their polygons are in two tables."""
        source = self.settings.regions
        return source.shapes is not None and self.inputs.has("regions", source)

    @property
    def _shapes_id(self) -> str | None:
        source = self.settings.regions
        return source.shapes_id or source.columns.get("id")

    @read_once
    def _shapes_table(self) -> Table:
        """The layer of `regions.shapes`."""
        regions = self.settings.regions
        assert regions.shapes is not None
        source = Source(
            sheet=regions.shapes_sheet,
            columns={"id": self._shapes_id} if self._shapes_id else {},
        )
        table = self.inputs.other(
            regions.shapes, "shapes", headers.REGIONS, source, kind=GeometryKind.POLYGON
        )
        # From here on, its errors name the keys of [regions].
        table = replace(table, key="regions", source=Source())
        return with_written_polygons(table, self.crs_of("regions"))

    @read_once
    def region_points(self) -> Points | None:
        """The regions' coordinates, or else the centres of any polygons."""
        table = self.region_table
        crs = self.crs_of("regions")
        if crs is None and axes(table, None) == ("x", "y") and self.region_layer:
            crs = self.region_layer.crs
        if points := complete_points(table, crs):
            return points
        return self.region_layer.centres() if self.region_layer else None

    @read_once
    def filed_points(self) -> Points | None:
        """The place of each station of the file, if it has coordinates."""
        if not self.needs_stations:
            return None
        table = self.station_table
        return complete_points(table, self.crs_of("stations", table))

    @read_once
    def moves(self) -> dict[int, str]:
        """By position, the key of `what_if.change` that moves each moved station."""
        changed = self.settings.what_if.change
        keys = [key for key in changed if changed[key].keys() & PLACE_KEYS]
        if not keys:
            return {}
        if self.inputs.has("travel", self.settings.travel):
            raise InputError(
                f"what_if.change.{keys[0]}: travel comes from a table, which has no "
                "times from a new place. Add that place to the table and, with no "
                "units, to the stations; then give it units, and close this one."
            )
        positions = self.stations.named_in("what_if.change", keys).tolist()
        return dict(zip(positions, keys, strict=True))

    @read_once
    def station_points(self) -> Points | None:
        """The place of each of `stations` under `[what_if]`, if they have any."""
        filed, moves = gather(lambda: self.filed_points, lambda: self.moves)
        if filed is None:
            return None
        opened = [self._place_in("open", key) for key in self.settings.what_if.open]
        points = np.concatenate([filed.xy, *opened])
        for station, key in moves.items():
            points[station] = self._place_in("change", key)
        return Points(points, filed.crs)

    @read_once
    def geography(self) -> Geography:
        """The points and polygons, closed stations too, checked against each other."""
        regions, stations, layer = gather(
            lambda: self.region_points,
            lambda: self.station_points,
            lambda: self.region_layer,
        )
        if regions is None:
            return Geography()

        table = self.region_table
        uses_centres = layer is not None and self._uses_centres(layer)
        anchors = layer.centres() if layer and not uses_centres else regions
        geography = Geography.around(regions.xy, anchors.crs)
        shapes = None
        if layer:
            file = (self.settings.regions.shapes or table).name
            shapes = layer.polygons(geography, file, list(self.regions.ids))
            warn_of_overlaps(shapes, file, self.regions.ids, _IN_AN_OVERLAP)
            if uses_centres and not self.inputs.has("travel", self.settings.travel):
                warn_of_outside_centroids(shapes, file, self.regions.ids)

        anchors_name = "its polygons" if layer else table.name
        is_strict = self.settings.regions.check
        refuse_misplaced(anchors, regions, table, anchors_name, is_strict)
        if shapes is None:
            compare_coordinates(table, regions, self.crs_of("regions"))
        else:
            compare_with_polygons(geography.flat(regions.xy), shapes, self.regions)
        if filed := self.filed_points:
            refuse_misplaced(regions, filed, self.station_table, table.name, is_strict)
            compare_coordinates(self.station_table, filed, self.crs_of("stations"))
        return replace(
            geography,
            region_points=regions.xy,
            station_points=stations.xy if stations else None,
            shapes=shapes,
        )

    def regions_at(self, points: Floats) -> Positions:
        """Find the region that holds each point or, without polygons, the nearest.

        Args:
            points: Points x 2, in the terms of `geography`. Some may be not a number.

        Returns:
            A position for each point, or `FREE` for one outside the territory.
        """
        geography = self.geography
        assert geography.region_points is not None
        has_place = ~np.isnan(points[:, 0])
        flat = geography.flat(points[has_place])
        found = np.full(len(points), FREE)
        if geography.shapes is not None:
            found[has_place] = holding(geography.shapes, flat)
        else:
            found[has_place] = _nearest(geography.flat(geography.region_points), flat)
        return found

    def _uses_centres(self, layer: Layer) -> bool:
        """Return whether `region_points` are the centres of the regions' `layer`."""
        if self._joins_shapes:
            return not has_points(self.region_table)
        return not columns_override(self.region_table, layer)

    def _read_log(self) -> ParsedLog:
        source = self.settings.calls
        table = read_log_table(self.inputs, source)
        log = ParsedLog.read(table, source, self._lon_lat)
        for key in () if log.received.is_local.all() else _KEYS_OF_LOCAL_TIME:
            if attrgetter(key)(self.settings):
                raise zone_needed(table.name, key)
        return log

    def _lon_lat(self) -> Floats | None:
        """Return the middle of the stations, or else the regions, if on the globe."""
        points = self.filed_points
        if points is None and self.inputs.has("regions", self.settings.regions):
            points = self.region_points
        if points is None or points.crs in PLANES:
            return None
        return np.median(points.xy, axis=0)

    def _grid_over(self, log: ParsedLog) -> Table:
        calls = points_of(log.table, self.crs_of("calls", log.table), lenient=True)
        stations = self.filed_points
        if stations is None or calls is None or np.isnan(calls.xy).all():
            lacking = self.station_table if stations is None else log.table
            raise InputError(
                "With no [regions], a grid is laid over the calls and the stations, "
                f"but the coordinates in {lacking.name} are missing, blank or 0,0. "
                "Add them, or add [regions]."
            )
        grid = lay_grid(calls, stations, self.settings.calls.grid_km)
        return read_table(grid, Source(), "regions", headers.REGIONS)

    def _kept_rows(self, table: Table, source: PlacesTable) -> Table:
        if not source.skip_unlocated:
            return table
        return without_unlocated(table, self.crs_of(table.key, table))

    def _place_in(self, kind: str, station: str) -> Floats:
        """Read a station's place in `[what_if]` as if it were a file's row."""
        filed = self.filed_points
        assert filed is not None
        keys = getattr(self.settings.what_if, kind)[station]
        coordinates = {key: keys[key] for key in PLACE_KEYS if key in keys}
        row = pd.DataFrame([{"id": station} | coordinates])
        table = read_table(row, Source(), "stations", headers.STATIONS)
        table = replace(table, name=f"what_if.{kind}.{station}")
        place = complete_points(table, filed.crs)
        if place is None:
            raise InputError(
                f"what_if.{kind}: '{station}' has no place. "
                "Give it lon and lat, or x and y."
            )
        is_strict = self.settings.regions.check
        refuse_misplaced(filed, place, table, self.station_table.name, is_strict)
        return place.xy


def _has_own_degrees(table: Table) -> bool:
    """Return whether its longitudes and latitudes are as complete as any x and y."""
    if table.geometry is not None or "x" in table.source.columns:
        return False
    if not table.has("lon", "lat", "x"):
        return False
    longitudes = table.parsed(table.candidates("lon")[0], max(LARGEST_DEGREES))
    lacks_degrees = np.isnan(longitudes) | (longitudes == 0)
    return bool(is_blank(table.cells[table.candidates("x")[0]])[lacks_degrees].all())


def _nearest(flat_regions: Floats, flat_points: Floats) -> Positions:
    """Return the region nearest to each point, or `FREE` if it is too far."""
    from scipy.spatial import KDTree

    tree = KDTree(flat_regions)
    # A region is its own nearest, so the second is its neighbour.
    gaps_km, _ = tree.query(flat_regions, k=[2])
    limit_km = max(_OUTSIDE_KM, _OUTSIDE_GAPS * gaps_km.max())
    away_km, nearest = tree.query(flat_points)
    return np.where(away_km <= limit_km, nearest, FREE)
