"""The scores of one replay: overall, and by station, region, priority and hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats, Mask, Plan, Positions
from sectorize.model.hours import HOURS_A_DAY
from sectorize.response.queueing.intervals import BATCHES, COMPARED, Batches
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.queueing.service import END, Orders, Service, Shares
from sectorize.response.replay.engine import Replayed
from sectorize.response.replay.fleet import Roster
from sectorize.response.replay.lateness import late_calls_by_cause
from sectorize.response.replay.model import ARRIVES, OUTSIDE, ResponseModel
from sectorize.response.replay.record import (
    DETAILS,
    Record,
    Standard,
    by_own_station,
    headline,
    measures,
    measures_by,
    overlapping,
)
from sectorize.response.replay.stream import Stream
from sectorize.response.replay.trips import Trips


class Setup(NamedTuple):
    """What all the replays of one fleet share.

    Attributes:
        service: The territory and the `[queueing]` table.
        model: The response model.
        stream: The calls.
        roster: The units.
        trips: Their times to reach calls.
        is_counted: Which calls count: those that are no probe and follow the warm-up.
    """

    service: Service
    model: ResponseModel
    stream: Stream
    roster: Roster
    trips: Trips
    is_counted: Mask


@dataclass(frozen=True, eq=False)
class ReplayScores:
    """How well a plan or some run cards served the calls of a replay.

    It has the methods of the other queueing methods' `Scores`, and more. If the fleet
    is overloaded, every measure of calls is NaN, and only the stations' work is given.

    Attributes:
        setup: The calls and the fleet.
        orders: Regions x ranks: the stations that could be sent.
        first_due: Each region's own station.
        replayed: What became of each call.
    """

    setup: Setup
    orders: Orders
    first_due: Plan
    replayed: Replayed

    method = "replay"

    @property
    def service(self) -> Service:
        """The territory and the `[queueing]` table."""
        return self.setup.service

    @property
    def is_overloaded(self) -> bool:
        """Whether calls came faster than they were cleared, so the queue only grew."""
        return self.replayed.is_overloaded

    @property
    def mean_response_minutes(self) -> float:
        """The mean response over all calls, lost ones included."""
        return self.headline()["mean_response_minutes"]

    @property
    def within_target(self) -> float:
        """The share of all calls that is reached within `target_minutes`."""
        return self.headline()["within_target"]

    def headline(self) -> dict[str, float]:
        """Return the `HEADLINE` measures over all calls."""
        return dict(self._headline)

    @cached_property
    def batches(self) -> Batches:
        """The `COMPARED` measures in each of some equal stretches of the calls."""
        response, is_own = (np.array_split(each, BATCHES) for each in self._counted)
        rows = [
            headline(*batch, self._standard)
            for batch in zip(response, is_own, strict=True)
        ]
        values = {name: np.array([row[name] for row in rows]) for name in COMPARED}
        # The log is itself a sample, and drawing its calls again adds no evidence.
        logged = self.setup.model.logged_calls
        reuse = self.setup.is_counted.sum() / logged if logged else 0
        return Batches(values, widening=float(np.sqrt(1 + reuse)))

    @property
    def units_on_duty(self) -> Floats:
        """For each station, the mean number of its units that are on duty."""
        roster = self.setup.roster
        n_stations = self.service.territory.n_stations
        on_duty = np.bincount(roster.station, roster.on_duty.mean(axis=1), n_stations)
        return on_duty.astype(float)

    @cached_property
    def utilisation(self) -> Floats:
        """For each station, the share of its units' time on duty that they are busy."""
        station, _, busy = self._work
        on_duty = self.units_on_duty
        unit_minutes = np.where(on_duty, on_duty, 1) * self.setup.stream.minutes
        return (np.bincount(station, busy, len(on_duty)) / unit_minutes).clip(0, 1)

    @cached_property
    def shares(self) -> Shares:
        """Regions x ranks: the share of a region's calls that each rank answers."""
        ranks, regions, is_lost = self._ranks(self._is_after_warm_up)
        answers = np.zeros((len(self.orders), 1 + ranks.max(initial=0)))
        np.add.at(answers, (regions[~is_lost], ranks[~is_lost]), 1)
        calls = np.bincount(regions, minlength=len(self.orders))
        return answers / calls.clip(1)[:, None]

    def summary(self) -> dict[str, Any]:
        """Return the whole territory's measures as plain data, ready for JSON.

        The keys are those of `Scores.summary`, the `DETAILS`, and `overloaded`.
        """
        ranks, _, is_lost = self._ranks(self.setup.is_counted)
        longest_order = max(1, (self.orders != END).sum(axis=1).max())
        answers = np.bincount(ranks[~is_lost], minlength=longest_order)
        station_ids = self.service.territory.station_ids
        return {
            "method": self.method,
            **measures(self.record, self._standard),
            "mean_response_margin_minutes": self.batches.margin(HEADLINE[0]),
            "overloaded": self.is_overloaded,
            "answered_by_rank": (answers / max(1, len(ranks))).tolist(),
            "utilisation": dict(
                zip(station_ids, self.utilisation.tolist(), strict=True)
            ),
        }

    def by_station(self) -> dict[str, dict[str, float]]:
        """Return, by station id, its `utilisation` and its `calls_per_hour`.

        A station whose district has calls also has the measures of that district.
        """
        territory = self.service.territory
        station, _, _ = self._work
        sent = np.bincount(station, minlength=territory.n_stations)
        districts = self._by(self.record.own, territory.n_stations).to_dict("records")
        table = {}
        for position, name in enumerate(territory.station_ids):
            district = districts[position]
            table[name] = {
                "utilisation": float(self.utilisation[position]),
                "calls_per_hour": float(
                    60 * sent[position] / self.setup.stream.minutes
                ),
                **(district if district.pop("calls") else {}),
            }
        return table

    def by_region(
        self, hours: Positions | None = None, priority: int | None = None
    ) -> dict[str, Floats]:
        """Return each measure as an array, with a value for each region.

        Args:
            hours: The hours of the day whose calls to count. By default, all.
            priority: The position of the one priority to count. By default, all.
        """
        record = self._with_probes.rows(self._is_after_warm_up)
        if hours is not None:
            record = record.rows(np.isin(record.hour, hours))
        if priority is not None:
            record = record.rows(record.priority == priority)
        table = measures_by(record, record.region, len(self.orders), self._standard)
        return {name: table[name].to_numpy() for name in (*HEADLINE, *DETAILS)}

    def means_by_region(self) -> tuple[Floats, Floats]:
        """Return just each region's mean response and share within target, quickly."""
        is_known = self._is_after_warm_up & ~np.isnan(self._response)
        regions = self.setup.stream.calls.region[is_known]
        response = self._response[is_known]
        counted = np.where(np.isinf(response), self._standard.loss_minutes, response)
        is_timely = response <= self._standard.target_minutes
        calls = np.bincount(regions, minlength=len(self.orders))
        known_calls = np.where(calls, calls, np.nan)
        return (
            np.bincount(regions, counted, len(calls)) / known_calls,
            np.bincount(regions, is_timely, len(calls)) / known_calls,
        )

    def by_priority(self) -> pd.DataFrame:
        """Return `calls_per_hour` and the measures by priority, the urgent first."""
        names = self.setup.model.needs.priority_names
        table = self._by(self.record.priority, len(names)).drop(columns="calls")
        calls = np.bincount(self.record.priority, minlength=len(names))
        table.insert(0, "calls_per_hour", 60 * calls / self.setup.stream.minutes)
        return table.set_axis(pd.Index(names, name="priority"))

    def by_hour(self) -> pd.DataFrame | None:
        """Return `calls_per_hour`, `utilisation` and the measures by any local hour."""
        if not self.setup.model.pool.has_local_hours:
            return None
        stream = self.setup.stream
        table = self._by(self.record.hour, HOURS_A_DAY).drop(columns="calls")
        hours = stream.weeks * np.bincount(stream.clock, minlength=HOURS_A_DAY)
        calls = np.bincount(self.record.hour, minlength=HOURS_A_DAY)
        table.insert(0, "calls_per_hour", calls / hours.clip(1))
        table.insert(1, "utilisation", self._utilisation_by_hour())
        return table.rename_axis("hour")[hours > 0]

    def late_by_cause(self) -> pd.DataFrame:
        """Return a row for each region: the share of its calls late by each cause."""
        record = self._with_probes.rows(self._is_after_warm_up)
        target_minutes = self._standard.target_minutes
        return late_calls_by_cause(record, self.setup.trips, target_minutes)

    @cached_property
    def record(self) -> Record:
        """The record of each call that counts."""
        return self._with_probes.rows(self.setup.is_counted)

    @property
    def _standard(self) -> Standard:
        settings = self.service.settings
        return Standard(settings.target_minutes, settings.loss_minutes)

    @property
    def _is_after_warm_up(self) -> Mask:
        return self.setup.is_counted | self.setup.stream.calls.is_probe

    @property
    def _response(self) -> Floats:
        response = self.replayed.response
        return np.full_like(response, np.nan) if self.is_overloaded else response

    @cached_property
    def _counted(self) -> tuple[Floats, Floats]:
        """The two columns that a headline needs, far quicker than a record."""
        own = self.first_due[self.setup.stream.calls.region]
        is_own = by_own_station(self._response, self.replayed.station, own)
        return self._response[self.setup.is_counted], is_own[self.setup.is_counted]

    @cached_property
    def _headline(self) -> dict[str, float]:
        return headline(*self._counted, self._standard)

    @cached_property
    def _work(self) -> tuple[Positions, Floats, Floats]:
        """The station, the minute of dispatch and the busy time of each counted job."""
        stream = self.setup.stream
        dispatches = self.replayed.dispatches
        calls = stream.requests.call
        sent_at = stream.calls.ready[calls] + dispatches.wait
        is_job = (dispatches.station >= 0) & ~stream.calls.is_probe[calls]
        jobs = np.flatnonzero(is_job & (sent_at >= 0) & (sent_at < stream.minutes))
        return dispatches.station[jobs], sent_at[jobs], dispatches.busy[jobs]

    @cached_property
    def _with_probes(self) -> Record:
        calls = self.setup.stream.calls
        own = self.first_due[calls.region].astype(np.int64)
        response = self._response
        dispatches = self.replayed.dispatches
        is_answered = np.isfinite(response)
        is_ours = is_answered & (self.replayed.station >= 0)

        def of_first(minutes: Floats, is_known: Mask) -> Floats:
            column = np.full(len(response), np.nan)
            column[is_known] = minutes[self.replayed.first[is_known]]
            return column

        has_handling = is_answered & (self.setup.model.handling.mean_minutes > 0)
        busy = np.bincount(self.setup.stream.requests.call, dispatches.busy, len(own))
        unless_overloaded = np.nan if self.is_overloaded else 1.0
        return Record(
            hour=calls.hour,
            region=calls.region,
            offset=calls.offset,
            priority=calls.priority,
            own=own,
            station=self.replayed.station,
            response=response,
            handling=np.where(has_handling, calls.handling, np.nan),
            wait=of_first(dispatches.wait, is_answered),
            turnout=of_first(dispatches.turnout, is_ours),
            travel=of_first(dispatches.travel, is_ours),
            full_alarm=self._full_alarms() * unless_overloaded,
            busy=busy * unless_overloaded,
            overlaps=self._overlaps(own) * unless_overloaded,
        )

    def _full_alarms(self) -> Floats:
        calls, requests, *_ = self.setup.stream
        dispatches = self.replayed.dispatches
        arrives = np.isin(requests.role, (ARRIVES, OUTSIDE))
        minutes = dispatches.wait + dispatches.turnout + dispatches.travel
        last = np.zeros(len(calls.ready))
        np.maximum.at(last, requests.call[arrives], minutes[arrives])
        has_several = np.bincount(requests.call[arrives], minlength=len(last)) > 1
        return np.where(has_several, calls.handling + last, np.nan)

    def _overlaps(self, own: Positions) -> Floats:
        calls, requests, *_ = self.setup.stream
        dispatches = self.replayed.dispatches
        is_job = (dispatches.station >= 0) & ~calls.is_probe[requests.call]
        lasts = np.zeros(len(own))
        minutes = dispatches.wait + dispatches.busy
        np.maximum.at(lasts, requests.call[is_job], minutes[is_job])
        starts = calls.ready - calls.handling
        return overlapping(starts, np.where(lasts, calls.ready + lasts, starts), own)

    def _by(self, groups: Positions, n_groups: int) -> pd.DataFrame:
        return measures_by(self.record, groups, n_groups, self._standard)

    def _ranks(self, is_wanted: Mask) -> tuple[Positions, Positions, Mask]:
        """Return calls' ranks, regions and whether lost, without outside aid."""
        is_lost = np.isinf(self.replayed.response)
        kept = is_wanted & (is_lost | (self.replayed.station >= 0))
        regions = self.setup.stream.calls.region[kept]
        # `END` and a lost call's station both index the one column that is added.
        n_regions, n_ranks = self.orders.shape
        rank_of = np.zeros((n_regions, self.service.territory.n_stations + 1), np.int16)
        np.put_along_axis(rank_of, self.orders, np.arange(n_ranks), axis=1)
        ranks = rank_of[regions, self.replayed.station[kept]]
        return np.where(is_lost[kept], 0, ranks), regions, is_lost[kept]

    def _utilisation_by_hour(self) -> Floats:
        stream = self.setup.stream
        _, sent_at, busy = self._work
        minutes_a_week = 60 * len(stream.clock)
        weeks, minute = np.divmod(np.rint([sent_at, sent_at + busy]), minutes_a_week)
        starts, ends = (
            np.bincount(m.astype(int), None, minutes_a_week) for m in minute
        )
        # A job that runs into the next week is already under way when that starts.
        under_way = (weeks[1] - weeks[0]).sum() + (starts - ends).cumsum()
        busy_units = under_way.reshape(-1, 60).mean(axis=1) / stream.weeks
        on_duty = self.setup.roster.on_duty.sum(axis=0)
        totals = [
            np.bincount(stream.clock, units, HOURS_A_DAY)
            for units in (busy_units, on_duty)
        ]
        return np.asarray(totals[0] / np.where(totals[1], totals[1], np.nan)).clip(0, 1)
