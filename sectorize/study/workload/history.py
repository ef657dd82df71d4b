"""What a call log shows: demand, today's plan, the call rate and the service times."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sectorize.calls.columns import has_one, header_of
from sectorize.calls.durations import LONGEST_MINUTES
from sectorize.calls.log import UnitRows
from sectorize.calls.records import CallRecords, Calls, Responses
from sectorize.io.tables.distinct import Distinct
from sectorize.io.tables.ids import BLANK, UNKNOWN
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.packed import release_memory
from sectorize.io.tables.table import Table
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import counted, listed, noting, warn
from sectorize.study.keys.schema import StudySettings
from sectorize.study.lazy import read_once
from sectorize.study.places.places import Places
from sectorize.study.places.travel_minutes import is_straight
from sectorize.study.workload.derived import derived_settings
from sectorize.study.workload.placing import PlacedCalls, place_calls


class History:
    """The figures of a study's call log, if it has one.

    A call with no place counts towards the rate and the service times, but not towards
    any region.
    """

    def __init__(self, places: Places) -> None:
        self._places = places

    @read_once
    def calls(self) -> PlacedCalls | None:
        """The calls with their regions, or None if there is no log."""
        places = self._places
        log = places.log
        if log is None:
            return None
        calls = places.inputs.shared("placed", lambda: place_calls(log, places))
        places.inputs.supersede("log", calls.log)
        return calls

    def counts(self) -> Floats | None:
        """Return the number of calls in each region, or None if no call is placed."""
        calls = self.calls
        if calls is None or not calls.has_place.any():
            return None
        n_regions = len(self._places.regions)
        counts = np.bincount(calls.regions[calls.has_place], minlength=n_regions)
        return counts.astype(float)

    def busy_minutes(self) -> Floats | None:
        """Return how long each region's calls kept units busy, from dispatch to close.

        Where the log names stations, only their units count. A job with no closing time
        counts as the mean. There is no answer without a placed call or a closing time.
        """
        calls = self.calls
        if calls is None or not calls.has_place.any():
            return None
        units = calls.log.units
        minutes = units.durations.close - np.nan_to_num(units.durations.dispatch)
        is_known = (minutes >= 0) & (minutes <= LONGEST_MINUTES["on_site"])
        if not is_known.any():
            return None
        minutes = np.where(is_known, minutes, minutes[is_known].mean())
        regions = calls.regions[units.calls]
        is_counted = regions >= 0
        if units.table.has("station") and (self._stations_of_units >= 0).any():
            is_counted &= self._stations_of_units >= 0
        n_regions = len(self._places.regions)
        totals = np.bincount(regions[is_counted], minutes[is_counted], n_regions)
        return totals.astype(float)

    def usual_stations(self) -> Positions | None:
        """Return each region's commonest station in the log's `current` column.

        Ties go to the id that sorts first, and a region with no such call is `FREE`.
        There is no plan if the log lacks that column or any placed call.
        """
        calls = self.calls
        if calls is None or not calls.has_place.any():
            return None
        table = calls.log.table
        if not table.has("current"):
            return None

        stations = self._stations_in(table, "current")
        pairs = pd.DataFrame({"region": calls.regions, "station": stations})
        pairs = pairs[calls.has_place & (stations >= 0)]
        pairs["id"] = np.array(self._places.stations.ids)[pairs["station"]]
        tally = pairs.value_counts().reset_index()
        tally = tally.sort_values(["count", "id"], ascending=[False, True])
        commonest = tally.drop_duplicates("region")

        plan = np.full(len(self._places.regions), FREE)
        plan[commonest["region"]] = commonest["station"]
        warn(f"Today's plan is each region's commonest station ground in {table.name}.")
        return plan

    def travel_of_calls(self, minutes: Floats, today: Positions) -> Floats | None:
        """Return each call's modelled travel, to compare with its observed response.

        It is from the station that came or, if the log does not say, from today's.

        Args:
            minutes: Regions x stations.
            today: The station of each region.

        Returns:
            Minutes for each call, not a number where its place or station is unknown.
            None if the log has no responses or no placed call.
        """
        calls = self.calls
        if calls is None or np.isnan(calls.log.minutes("response")).all():
            return None
        if not calls.has_place.any():
            return None
        if calls.log.table.has("station"):
            stations = self._stations_of_units[calls.log.first_units]
        else:
            stations = today[calls.regions]
        is_known = calls.has_place & (stations >= 0)
        travel = minutes[calls.regions.clip(0), stations.clip(0)]
        return np.where(is_known, travel, np.nan)

    def derived_settings(self, travel: Floats | None) -> StudySettings:
        """Return the study's settings, with what the log shows where they are silent.

        Args:
            travel: What `travel_of_calls` gives. With None, nothing is fitted.
        """
        settings = self._places.settings
        if self.calls is None:
            return settings
        straight = is_straight(self._places)
        return derived_settings(settings, self.calls.log, travel, straight)

    def observed(self, today: Positions, target_minutes: float) -> dict[str, Any]:
        """Return the log's own figures, under the names of the queueing scores.

        Args:
            today: The station of each region, for the share that it answered itself.
            target_minutes: The response that counts as in time.

        Returns:
            Nothing if no call has a response time.
        """
        calls = self.calls
        if calls is None:
            return {}
        responses = calls.log.minutes("response")
        responses = responses[~np.isnan(responses)]
        if not len(responses):
            return {}
        figures = {
            "calls": len(responses),
            "mean_response_minutes": float(responses.mean()),
            "p90_response_minutes": float(np.quantile(responses, 0.9)),
            "within_target": float((responses <= target_minutes).mean()),
        }
        if calls.log.table.has("station"):
            stations = self._stations_of_units[calls.log.first_units]
            is_known = calls.has_place & (stations >= 0)
            if is_known.any():
                by_first_due = stations[is_known] == today[calls.regions[is_known]]
                figures["first_due_reliability"] = float(by_first_due.mean())
        return figures

    def records(self) -> CallRecords | None:
        """Return the calls and their units' responses, or None if there is no log."""
        placed = self.calls
        if placed is None:
            return None
        log = placed.log
        # The stations of a column that no figure has used are no cause for a notice.
        with noting():
            grounds = self._stations_if_clear(log.table, "current")
            stations = self._stations_if_clear(log.units.table, "station")
        shared = self._places.inputs.shared
        records = shared("records", lambda: _without_stations(placed))
        release_memory()
        return replace(
            records,
            calls=replace(records.calls, ground=grounds),
            responses=replace(records.responses, station=stations),
        )

    @read_once
    def _stations_of_units(self) -> Positions:
        assert self.calls is not None
        return self._stations_in(self.calls.log.units.table, "station")

    def _stations_if_clear(self, table: Table, column: str) -> Positions:
        if len(table.candidates(column)) != 1:
            return np.full(len(table), BLANK)
        return self._places.stations.find(table.text(column))

    def _stations_in(self, table: Table, column: str) -> Positions:
        """Return the station that each row names, negative if it is not known."""
        stations = self._places.stations
        found = stations.locate(table, column, blank=True, others=True)
        unknown = table.text(column)[found == UNKNOWN]
        if len(unknown):
            noun = "call" if column == "current" else "row"
            warn(
                f"{table.name}, column '{header_of(table, column)}': "
                f"{counted(len(unknown), noun)} of stations that "
                f"{stations.file} lacks ({listed(unknown.unique(), 4)}) left out of "
                "the figures by station."
            )
        opened = np.unique(found[found >= len(self._places.station_table)])
        if len(opened):
            warn(
                f"what_if.open: {stations.name(opened)} is named in {table.name}. It "
                "is not new, and its calls change the fit. If it is in service, add it "
                f"to {stations.file}. Otherwise give the new station another id."
            )
        return found


def _without_stations(placed: PlacedCalls) -> CallRecords:
    """Return the records but for their stations, to which `[what_if]` may add."""
    log = placed.log
    calls = Calls(
        time=log.received.seconds.astype(np.int64).view("datetime64[s]"),
        has_clock=log.received.has_clock,
        region=placed.regions,
        point=placed.points,
        type=_labels(log.table, "type"),
        priority=_labels(log.table, "priority"),
        ground=np.broadcast_to(BLANK, len(log.table)),
        first_response=log.first_units,
    )
    return CallRecords(calls, _responses(log.units), log.hours, log.account)


def _responses(units: UnitRows) -> Responses:
    durations = units.durations
    return Responses(
        call=units.calls,
        row=units.table.cells.index.to_numpy(np.int64),
        unit=_labels(units.table, "unit"),
        unit_type=_labels(units.table, "unit_type"),
        station=np.broadcast_to(BLANK, len(units.table)),
        dispatch_minutes=durations.dispatch,
        departure_minutes=durations.departure,
        arrival_minutes=durations.arrival,
        close_minutes=durations.close,
        on_site_minutes=durations.on_site,
        has_arrived=durations.has_arrived,
        is_cancelled=durations.is_cancelled,
    )


def _labels(table: Table, name: str) -> pd.Categorical:
    if not has_one(table, name):
        return pd.Categorical.from_codes(np.full(len(table), -1), categories=[])
    distinct = Distinct.of(table.text(name))
    labels = pd.Categorical(distinct.texts)
    texts = labels.categories.to_series()
    return labels.remove_categories(texts[is_blank(texts)].tolist())[distinct.of_row]
