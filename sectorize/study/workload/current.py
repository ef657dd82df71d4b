"""Today's plan: which station serves each region now."""

import numpy as np
import pandas as pd

from sectorize.io.geo.place_column import has_written_polygons, with_written_polygons
from sectorize.io.tables import headers
from sectorize.io.tables.ids import locate_pairs
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Positions
from sectorize.study.lazy import read_once
from sectorize.study.places.first_due import names_regions, plan_from_polygons
from sectorize.study.places.places import Places
from sectorize.study.workload.history import History


class CurrentPlan:
    """Today's plan, from `[current]`, else the regions' column, else the call log."""

    def __init__(self, places: Places, history: History) -> None:
        self._places = places
        self._history = history

    @read_once
    def stations(self) -> Positions:
        """For each region, its station among all, open or not, or `FREE` for none."""
        plan = None if self._places.settings.current.ignore else self._stated()
        if plan is None:
            return np.full(len(self._places.region_table), FREE)
        return plan

    def _stated(self) -> Positions | None:
        places = self._places
        source = places.settings.current
        if places.inputs.has("current", source):
            return self._from_file(places.inputs.table("current", source, headers.PLAN))
        if places.region_table.expects("current"):
            plan = places.stations.locate(places.region_table, "current", blank=True)
            return plan.clip(FREE)
        return self._history.usual_stations()

    def _from_file(self, table: Table) -> Positions:
        places = self._places
        if table.geometry is None and has_written_polygons(table):
            table = with_written_polygons(table, places.crs_of("current"))
        if table.geometry is None:
            return self._from_pairs(table)
        crs = places.crs_of("current", table)
        if names_regions(table, crs, places.regions, places.geography):
            return self._from_pairs(table)
        return plan_from_polygons(table, crs, places.stations, places.geography)

    def _from_pairs(self, table: Table) -> Positions:
        """Read a row for each region. One that is absent or blank is free."""
        places = self._places
        regions, stations = locate_pairs(
            table, places.regions, places.stations, blank=True
        )
        is_kept = regions >= 0
        is_repeat = pd.Series(regions).duplicated().to_numpy() & is_kept
        cause = "has a duplicate row. Keep one"
        table.refuse(table.column("region"), (is_repeat, cause))
        plan = np.full(len(places.regions), FREE)
        plan[regions[is_kept]] = stations[is_kept].clip(FREE)
        return plan
