"""A response model from a call log, with notices of all that it assumes.

`fit_model` joins these parts:

    crews         The types, numbers and shifts of the units.
    evidence      The log beside that fleet, and which of its times can be trusted.
    times         Handling and turnout (`stages`), `travel`, the units that calls take
                  (`needs`) and their places (`pool`), with `effects` shrunk for chance.
    calibration   Who goes (`unavailability`), the `level` of the trips, and whether the
                  model is in `agreement` with its log.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.calls.fleet_changes import steady_part
from sectorize.calls.log import CallLog
from sectorize.model.arrays import Positions
from sectorize.model.errors import counted, noting, warn
from sectorize.model.sites import Fleet
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.fit.calibration import calibrated
from sectorize.response.replay.fit.crews import FiledFleet, fit_fleet
from sectorize.response.replay.fit.evidence import Evidence
from sectorize.response.replay.fit.times import fit_times
from sectorize.response.replay.keys import with_keys
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.response.replay.model import ResponseModel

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
        model = _fitted(log.thinned(_MOST_CALLS), service)
    model = with_keys(model, service.settings, service.has_speed)
    return replace(model, notices=tuple(notices))


def _fitted(log: CallLog, service: FiledService) -> ResponseModel:
    """Times come from the whole log, and the fleet from days on which it was steady."""
    filed, fleet, settings, _ = service
    steady = steady_part(log, settings.on_site_minutes)
    if steady is not log:
        warn(
            f"The fleet changes during {log.file}. Its units, and who goes, are fitted "
            f"to the {counted(len(steady), 'call')} of {' to '.join(steady.dates)}."
        )
    logged = fit_fleet(steady, fleet, filed.sites.ids, settings.on_site_minutes)
    territory = _as_logged(filed, logged.units)
    whole = Evidence(log, logged.in_log(log), territory, settings)
    model = fit_times(whole)

    # From here on, stations are asked in the order that the study's will be.
    sites = with_mean_trips(territory.sites, territory.geography, model)
    territory = territory.with_sites(sites, territory.fleet)
    model = calibrated(model, Evidence(steady, logged, territory, settings))
    opening = f"The replay is fitted to {counted(len(log), 'call')} of {log.file}."
    warn(" ".join([opening, *_assumptions(whole, model)]))
    return model


def _assumptions(known: Evidence, model: ResponseModel) -> list[str]:
    log = known.log
    said = []
    if not model.travel.pace:
        said.append("Each call is at its region's centre.")
    if model.turnout_is_inferred:
        parts = "turnout" if known.has_dispatch else "handling and turnout"
        said.append(
            f"The log cannot tell {parts} from travel, so turnout is the time of "
            "a trip of no length."
        )
    if not known.has_stations:
        said.append(
            "It does not say which station came, of those listed, so trips are "
            "taken to be from the region's own, and no unit is away."
        )
    if np.isnan(log.units.on_site).all():
        said.append(
            "It has no closing times, so the time on site is assumed: "
            f"{known.settings.on_site_distribution}, with a mean of "
            f"{known.settings.on_site_minutes:g} minutes."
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
