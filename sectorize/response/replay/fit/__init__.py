"""A response model from a call log, with notices of all that it assumes.

`fit_model` joins these parts:

    effects          The effect of an hour, a station or a region, shrunk for chance.
    crews            The types, numbers and shifts of the units.
    needs            The units that each call took, and for how long.
    pool             Where and when the calls came.
    travel           The curve of travel time, its factors and its scatter.
    stages           Handling and turnout.
    unavailability   How often units are away, or go out of turn.
    level            One factor on all trips, so that first arrivals match the log's.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sectorize.calls.log import UNSTATED, CallLog, under_way
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import counted, noting, warn
from sectorize.model.sites import Fleet
from sectorize.model.territory import Territory
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.fit import unavailability
from sectorize.response.replay.fit.crews import FiledFleet, fit_fleet
from sectorize.response.replay.fit.level import Arrivals, with_level
from sectorize.response.replay.fit.needs import (
    FEWEST_TIMES,
    fit_needs,
    fit_priorities,
    roles_of,
)
from sectorize.response.replay.fit.pool import fit_pool
from sectorize.response.replay.fit.stages import by_site, fit_stage
from sectorize.response.replay.fit.travel import (
    LoggedTrips,
    fit_travel,
    layout_of_sites,
)
from sectorize.response.replay.fleet import main_units_by_hour
from sectorize.response.replay.keys import steady_stage, with_keys
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.response.replay.model import (
    ARRIVES,
    MAIN_TYPE,
    OUTSIDE,
    Crews,
    ResponseModel,
    Travel,
)
from sectorize.response.replay.record import Record
from sectorize.response.replay.scorer import Replay
from sectorize.response.replay.stream import Stream, draw_stream
from sectorize.response.replay.trips import (
    curve_of,
    nominal_times,
    trips_of,
    usual_times,
)

# A call cannot have waited if no more than this share of the fleet was spoken for. The
# rest of the fleet may have been on its way back, or away.
_QUIET_SHARE_OF_FLEET = 0.7

# Where the log has no dispatch times, waiting is negligible if nearly all are quiet.
_NEARLY_ALL = 0.98

# A unit with no closing time is taken to be free after this many times on site. One
# with such a time is free this many minutes later, since times are rounded.
_SURELY_FREE_AFTER = 2
_ROUNDING_MINUTES = 1

# A longer turnout is a button that was pressed late.
_LONGEST_TURNOUT_MINUTES = 60

# So many simulated calls give a mean trip to half a percent, even where calls queue.
# A short log's own chance is soon the larger.
_CALLS_TO_CALIBRATE = 150_000
_CALLS_FOR_EACH_LOGGED = 40

# More calls would cost time and memory, and hardly change the fit.
_MOST_CALLS = 400_000


class FiledService(NamedTuple):
    """What a study says of the service that made its log, before any `[what_if]`.

    Attributes:
        territory: Its sites are the stations of the file, with their nominal times.
            Its own fleet plays no part.
        fleet: What the file says of their units.
        settings: The `[queueing]` table as it was written.
        has_speed: Whether travel is in straight lines, at a speed that the study sets.
    """

    territory: Territory
    fleet: FiledFleet
    settings: QueueingSettings
    has_speed: bool


def fit_model(log: CallLog, service: FiledService) -> ResponseModel:
    """Fit a model to a log, and lay the study's keys over it.

    The same log gives the same model, whatever the study's seed.

    Raises:
        InputError: A key does not fit the log, or one is needed to read it.
    """
    with noting() as notices:
        model = _ModelFit(log.thinned(_MOST_CALLS), service).model()
    model = with_keys(model, service.settings, service.has_speed)
    return replace(model, notices=tuple(notices))


class _ModelFit:
    def __init__(self, log: CallLog, service: FiledService) -> None:
        filed, fleet, self._settings, _ = service
        self._log = log
        on_site_minutes = self._settings.on_site_minutes
        self._fleet = fit_fleet(log, fleet, filed.sites.ids, on_site_minutes)
        self._crews = self._fleet.crews
        self._priorities = fit_priorities(log, self._settings.priorities)
        self._territory = _as_logged(filed, self._fleet.units)

        units = log.units
        self._has_dispatch = log.has(units.dispatch)
        self._has_departure = log.has(units.departure)
        self._has_stations = bool((units.site >= 0).any())
        self._stream: Stream | None = None

    def model(self) -> ResponseModel:
        model = self._timed_model()
        # From here on, stations are asked in the order that the study's will be.
        territory = self._territory
        sites = with_mean_trips(territory.sites, territory.geography, model)
        self._territory = territory.with_sites(sites, territory.fleet)
        model = self._levelled(self._with_unavailability(model))
        self._tell_of(model)
        return model

    def _timed_model(self) -> ResponseModel:
        """Return the model with all its times, but with no time away or crossing."""
        log = self._log
        territory = self._territory
        n_priorities = len(self._priorities.names)
        sizes = (n_priorities, len(self._fleet.crews.type_names))
        trips = self._trips()
        is_inferred = bool(len(trips.minutes)) and not self._has_departure
        travel, extra = fit_travel(trips, territory, sizes, is_inferred, log.file)

        handling = steady_stage(0.0, n_priorities)
        if self._has_dispatch:
            minutes = log.units.dispatch[log.calls.first]
            has_response = ~np.isnan(log.response) | np.isnan(log.response).all()
            calls = np.flatnonzero(self._is_quiet & has_response & ~np.isnan(minutes))
            handling = fit_stage(minutes[calls], *self._traits(calls), n_priorities)

        turnout = steady_stage(self._settings.lead_minutes, n_priorities)
        if self._has_departure:
            minutes = log.units.departure - log.sent
            is_plausible = (minutes >= 0) & (minutes <= _LONGEST_TURNOUT_MINUTES)
            rows = np.flatnonzero(self._is_timely & is_plausible)
            sites = log.units.site[rows]
            extra, minutes = by_site(minutes[rows], sites, len(territory.sites))
            traits = self._traits(log.units.call[rows])
            turnout = fit_stage(minutes, *traits, n_priorities)
        elif is_inferred:
            turnout = steady_stage(travel.floor, n_priorities)
            usual = travel.mean_minutes - travel.floor
            travel = replace(travel, floor=0.0, mean_minutes=usual)

        on_site = log.units.on_site - self._ways_back(travel)
        needs = fit_needs(log, self._fleet, self._priorities, on_site, self._settings)
        has_aid = needs.needs.having(OUTSIDE)[needs.of_calls]
        ids = territory.sites.ids
        extra_turnout = {ids[site]: float(extra[site]) for site in extra.nonzero()[0]}
        return ResponseModel(
            pool=fit_pool(log, territory, self._priorities, has_aid),
            needs=needs.needs,
            handling=handling,
            turnout=turnout,
            travel=travel,
            crews=replace(self._fleet.crews, extra_turnout=extra_turnout),
            turnout_is_inferred=is_inferred,
            logged_calls=len(log),
        )

    def _ways_back(self, travel: Travel) -> Floats:
        """Return the minutes that each unit's trip adds to its time on site."""
        calls = self._log.calls
        units = self._log.units
        layout = layout_of_sites(self._territory, travel.pace)
        where = (calls.region[units.call], calls.offset[units.call])
        usual = usual_times(curve_of(travel), nominal_times(layout, *where, units.site))
        return travel.way_back * np.where(
            np.isfinite(usual), usual - travel.mean_minutes, 0
        )

    def _traits(self, calls: Positions) -> tuple[Positions, Positions]:
        return self._log.hour_of_day[calls], self._priorities.of_calls[calls]

    def _trips(self) -> LoggedTrips:
        """Return the first alarm's trips, from the first-due station if need be."""
        log = self._log
        units = log.units
        minutes = units.arrival - (units.departure if self._has_departure else log.sent)
        is_usable = (roles_of(log, self._fleet) == ARRIVES) & (minutes > 0)
        if not self._has_departure:
            is_usable &= self._is_timely
        sites = units.site
        if not self._has_stations:
            is_usable &= np.arange(len(sites)) == log.calls.first[units.call]
            sites = self._territory.to_site_positions(self._own)[units.call]
        rows = np.flatnonzero(is_usable)
        calls = units.call[rows]
        return LoggedTrips(
            minutes=minutes[rows],
            region=log.calls.region[calls],
            offset=log.calls.offset[calls],
            site=sites[rows],
            hour=log.hour_of_day[calls],
            priority=self._priorities.of_calls[calls],
            unit_type=self._fleet.unit_types[rows],
            on_site=units.on_site[rows],
        )

    @property
    def _own(self) -> Positions:
        """Each call's own station, or `UNSTATED`."""
        regions = self._log.calls.region
        return np.where(regions >= 0, self._territory.today[regions], UNSTATED)

    @cached_property
    def _is_quiet(self) -> Mask:
        """Which calls found so few units spoken for that they cannot have waited."""
        log = self._log
        is_main = ~self._fleet.is_outside & (self._fleet.unit_types == MAIN_TYPE)
        came_in = log.calls.minute[log.units.call[is_main]]
        freed = came_in + log.freed(self._settings.on_site_minutes)[is_main]
        no_groups = np.zeros(len(log), dtype=np.int64)
        spoken_for = under_way(
            came_in,
            freed,
            no_groups[log.units.call[is_main]],
            log.calls.minute,
            no_groups,
        )
        on_duty = main_units_by_hour(self._territory, self._crews).sum(axis=0)
        crowding = spoken_for / on_duty[log.hour_of_day].clip(1)
        # However busy the service, its quietest calls are the best that there are.
        quietest = np.sort(crowding)[min(len(log), 10 * FEWEST_TIMES) - 1]
        return np.asarray(crowding <= max(_QUIET_SHARE_OF_FLEET, quietest))

    @cached_property
    def _is_timely(self) -> Mask:
        """For each unit, whether it is ours, and its times from `sent` hold no wait."""
        units = self._log.units
        has_no_wait = self._is_quiet[units.call]
        if self._has_dispatch:
            has_no_wait = ~np.isnan(units.dispatch)
        return has_no_wait & ~self._fleet.is_outside

    def _with_unavailability(self, model: ResponseModel) -> ResponseModel:
        if not self._has_stations or (self._own < 0).all():
            return model
        answers = self._answers(model)
        layout = trips_of(self._territory, model).layout
        kinds = None

        def simulate(crews: Crews) -> Floats:
            nonlocal kinds
            record = self._replayed(replace(model, crews=crews))
            if kinds is None:
                where = (record.region, record.offset)
                kinds = unavailability.kinds_of_calls(self._territory, layout, *where)
            known = np.where(record.station >= 0, kinds, UNSTATED)
            return unavailability.missed_shares(known, record.station != record.own)

        ids = self._territory.station_ids
        crews = unavailability.fit_unavailability(model.crews, answers, ids, simulate)
        return replace(model, crews=crews)

    def _answers(self, model: ResponseModel) -> unavailability.Answers:
        log = self._log
        calls = log.calls
        units = log.units
        territory = self._territory
        is_main = ~self._fleet.is_outside & (self._fleet.unit_types == MAIN_TYPE)
        stations = territory.from_site_positions(units.site.clip(UNSTATED))
        stations[self._fleet.is_outside] = UNSTATED
        # Left out, a station that logs no times would seem to miss every call.
        is_untimed = np.isin(units.site, log.untimed_sites)
        came = np.where(units.has_arrived | is_untimed, stations, UNSTATED)[calls.first]

        jobs = is_main & (stations >= 0)
        came_in = calls.minute[units.call]
        freed = log.freed(_SURELY_FREE_AFTER * self._settings.on_site_minutes)
        own = self._own.clip(0)
        busy = under_way(
            (came_in + log.sent - _ROUNDING_MINUTES)[jobs],
            (came_in + freed + _ROUNDING_MINUTES)[jobs],
            stations[jobs],
            calls.minute + log.sent[calls.first],
            own,
        )
        # The call's own unit was free until it was sent.
        busy -= (came == own) & is_main[calls.first]
        on_duty = main_units_by_hour(territory, self._crews)
        free_units = (on_duty[own, log.hour_of_day] - busy).clip(0)

        is_telling = is_main & (self._is_timely | is_untimed)
        layout = trips_of(territory, model).layout
        kinds = unavailability.kinds_of_calls(
            territory, layout, calls.region, calls.offset
        )
        return unavailability.Answers(
            kinds=np.where((came >= 0) & (self._own >= 0), kinds, UNSTATED),
            own=own,
            hour=log.hour_of_day,
            is_missed=came != own,
            free_units=free_units * is_telling[calls.first],
        )

    def _levelled(self, model: ResponseModel) -> ResponseModel:
        """Scale the trips so that first arrivals take as long as they do in the log."""
        log = self._log
        is_timely = self._is_timely[log.calls.first]
        if not self._has_dispatch and is_timely.mean() < _NEARLY_ALL:
            return model  # Waiting could not be told from travel.
        minutes = log.response - log.sent[log.calls.first]
        is_known = is_timely & (minutes > 0)
        if is_known.sum() < FEWEST_TIMES:
            return model
        record = self._replayed(model)
        sites = self._territory.to_site_positions(record.station)
        record = record.rows(~np.isin(sites, log.untimed_sites))
        came = log.units.site[log.calls.first]
        own = self._territory.to_site_positions(self._own)
        is_own = (came == own)[is_known & (came >= 0) & (own >= 0)]
        own_share = float(is_own.mean()) if len(is_own) else None
        logged = Arrivals(minutes[is_known], log.calls.region[is_known], own_share)
        return with_level(model, logged, record)

    def _replayed(self, model: ResponseModel) -> Record:
        """Replay the log's own service. If that is overloaded, it has no times."""
        territory = self._territory
        rate = self._log.calls_per_hour
        if self._stream is None:
            count = min(_CALLS_TO_CALIBRATE, _CALLS_FOR_EACH_LOGGED * len(self._log))
            random = np.random.default_rng(0)
            self._stream = draw_stream(model, territory.n_regions, rate, count, random)
        service = Service.of(territory, QueueingSettings(calls_per_hour=rate))
        return Replay(service, model, self._stream).score_plan(territory.today).record

    def _tell_of(self, model: ResponseModel) -> None:
        log = self._log
        opening = f"The replay is fitted to {counted(len(log), 'call')} of {log.file}."
        warn(" ".join([opening, *self._assumptions(model)]))

    def _assumptions(self, model: ResponseModel) -> list[str]:
        log = self._log
        said = []
        if not model.travel.pace:
            said.append("Each call is at its region's centre.")
        if model.turnout_is_inferred:
            parts = "turnout" if self._has_dispatch else "handling and turnout"
            said.append(
                f"The log cannot tell {parts} from travel, so turnout is the time of "
                "a trip of no length."
            )
        if not self._has_stations:
            said.append(
                "It does not say which station came, of those listed, so trips are "
                "taken to be from the region's own, and no unit is away."
            )
        if np.isnan(log.units.on_site).all():
            said.append(
                "It has no closing times, so the time on site is assumed: "
                f"{self._settings.on_site_distribution}, with a mean of "
                f"{self._settings.on_site_minutes:g} minutes."
            )
        responses = log.response[~np.isnan(log.response)]
        if len(responses) >= FEWEST_TIMES and not (responses % 1).any():
            said.append(
                "Its responses are whole minutes, so it counts calls as within target "
                "that the replay, which does not round, counts as late."
            )
        if len(log.units.call) == len(log):
            said.append("It has one row a call, so each call takes one unit.")
        return said


def _as_logged(filed: Territory, units: Positions) -> Territory:
    """Return the territory of the stations that had units while the log was made."""
    sites = filed.sites
    # A station's own lead time is a key, and is laid over the fit as others are.
    sites = replace(sites, lead_minutes=np.full(len(sites), np.nan))
    units = np.where(sites.has_travel, units, 0)
    if not np.isfinite(sites.travel_minutes[:, units > 0]).any(axis=1).all():
        units = np.maximum(units, sites.has_travel)
    return filed.with_sites(sites, Fleet.of_units(units))
