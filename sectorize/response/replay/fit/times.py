"""A model with all of a log's times, but with no time away or crossing yet."""

from dataclasses import replace

import numpy as np

from sectorize.calls.log import under_way
from sectorize.model.arrays import Floats, Mask
from sectorize.response.replay.fit.evidence import Evidence
from sectorize.response.replay.fit.needs import (
    FEWEST_TIMES,
    Priorities,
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
from sectorize.response.replay.keys import steady_stage
from sectorize.response.replay.model import ARRIVES, OUTSIDE, ResponseModel, Travel
from sectorize.response.replay.trips import curve_of, nominal_times, usual_times

# A longer turnout is a button that was pressed late.
_LONGEST_TURNOUT_MINUTES = 60


def fit_times(known: Evidence) -> ResponseModel:
    """Fit handling, turnout, travel, the calls' needs and their places."""
    log = known.log
    territory = known.territory
    priorities = fit_priorities(log, known.settings.priorities)
    n_priorities = len(priorities.names)
    sizes = (n_priorities, len(known.fleet.crews.type_names))
    trips = _trips(known, priorities)
    is_inferred = bool(len(trips.minutes)) and not known.has_departure
    travel, extra = fit_travel(trips, territory, sizes, is_inferred, log.file)

    handling = steady_stage(0.0, n_priorities)
    if known.has_dispatch:
        minutes = log.units.dispatch[log.calls.first]
        has_response = ~np.isnan(log.response) | np.isnan(log.response).all()
        calls = np.flatnonzero(known.is_quiet & has_response & ~np.isnan(minutes))
        handling = fit_stage(
            minutes[calls],
            log.hour_of_day[calls],
            priorities.of_calls[calls],
            n_priorities,
        )

    turnout = steady_stage(known.settings.lead_minutes, n_priorities)
    if known.has_departure:
        minutes = log.units.departure - log.sent
        is_plausible = (minutes >= 0) & (minutes <= _LONGEST_TURNOUT_MINUTES)
        rows = np.flatnonzero(known.is_timely & is_plausible)
        sites = log.units.site[rows]
        extra, minutes = by_site(minutes[rows], sites, len(territory.sites))
        of_rows = log.units.call[rows]
        traits = log.hour_of_day[of_rows], priorities.of_calls[of_rows]
        turnout = fit_stage(minutes, *traits, n_priorities)
    elif is_inferred:
        turnout = steady_stage(travel.floor, n_priorities)
        usual = travel.mean_minutes - travel.floor
        travel = replace(travel, floor=0.0, mean_minutes=usual)

    on_site = log.units.on_site - _ways_back(known, travel)
    needs = fit_needs(
        log, known.fleet, priorities, on_site, territory.today, known.settings
    )
    has_aid = needs.needs.having(OUTSIDE)[needs.of_calls]
    ids = territory.sites.ids
    extra_turnout = {ids[site]: float(extra[site]) for site in extra.nonzero()[0]}
    return ResponseModel(
        pool=fit_pool(log, territory, priorities, has_aid),
        needs=needs.needs,
        handling=handling,
        turnout=turnout,
        travel=travel,
        crews=replace(known.fleet.crews, extra_turnout=extra_turnout),
        turnout_is_inferred=is_inferred,
        logged_calls=len(log),
    )


def _ways_back(known: Evidence, travel: Travel) -> Floats:
    """Return the minutes that each unit's trip adds to its time on site."""
    calls = known.log.calls
    units = known.log.units
    layout = layout_of_sites(known.territory, travel.pace)
    where = (calls.region[units.call], calls.offset[units.call])
    usual = usual_times(curve_of(travel), nominal_times(layout, *where, units.site))
    return travel.way_back * np.where(
        np.isfinite(usual), usual - travel.mean_minutes, 0
    )


def _trips(known: Evidence, priorities: Priorities) -> LoggedTrips:
    """Return the first alarm's trips, from the first-due station if need be."""
    log = known.log
    units = log.units
    minutes = units.arrival - (units.departure if known.has_departure else log.sent)
    is_usable = (roles_of(log, known.fleet) == ARRIVES) & (minutes > 0)
    if not known.has_departure:
        is_usable &= known.is_timely
    sites = units.site
    if not known.has_stations:
        is_usable &= np.arange(len(sites)) == log.calls.first[units.call]
        # A trip of another station would be fitted as a slow one of the call's own.
        is_usable &= _found_own_unit_free(known)[units.call]
        sites = known.territory.to_site_positions(known.own)[units.call]
    rows = np.flatnonzero(is_usable)
    calls = units.call[rows]
    return LoggedTrips(
        minutes=minutes[rows],
        region=log.calls.region[calls],
        offset=log.calls.offset[calls],
        site=sites[rows],
        hour=log.hour_of_day[calls],
        priority=priorities.of_calls[calls],
        unit_type=known.fleet.unit_types[rows],
        on_site=units.on_site[rows],
    )


def _found_own_unit_free(known: Evidence) -> Mask:
    """Mark the calls with none under way in their district, if there are enough."""
    log = known.log
    own = known.own.clip(0)
    ends = log.calls.minute + log.freed(known.settings.on_site_minutes)[log.calls.first]
    is_alone = under_way(log.calls.minute, ends, own, log.calls.minute, own) == 0
    return is_alone | (is_alone.sum() < FEWEST_TIMES)
