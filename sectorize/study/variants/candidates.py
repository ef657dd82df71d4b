"""The candidate sites of `deploy` and `locate`, and the groups of `deploy`."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.io.tables.ids import Roster
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import FREE, PLAN, Counts, Floats, Mask, Positions
from sectorize.model.errors import InputError, counted, gather, listed, warn
from sectorize.model.sites import MAX_UNITS, Fleet, Sites
from sectorize.model.territory import among_open
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.siting.candidates import CandidateSites
from sectorize.study.places.siting_inputs import NO_TRAVEL_FROM_NEW_SITES, ListedSites
from sectorize.study.places.travel_minutes import from_points
from sectorize.study.study import Study

# The search holds about eight arrays of regions x sites, which is then over a gigabyte.
_MOST_PAIRS = 20_000_000

# The search goes from today's fleet a unit at a time, and each step takes longer.
_MOST_TIMES_TODAY = 10
_UNITS_ALWAYS_ALLOWED = 200

# Plans hold a site's position in two bytes.
_MOST_SITES = np.iinfo(PLAN).max

_NO_TRAVEL_BETWEEN_REGIONS = (
    'location.sites = "regions" needs the travel between regions, which a Territory '
    "does not hold. Build the study from tables, or build a Territory that has a "
    "station for each region."
)


def deploy_candidates(study: Study) -> CandidateSites:
    """Return a study's stations and any sites of `deploy.sites`, with their limits.

    Raises:
        InputError: A key of `[deploy]` names no site, new sites cannot be added, or
            `deploy.units` is out of all proportion to today's fleet.
    """
    if not study.territory.units.any():
        raise InputError(
            "No open station has a unit, so there is no fleet to start from. "
            "Fill in the units column."
        )
    _check_size(study)
    listed_sites = _listed_sites(study)
    new = None if listed_sites is None else _measured(study, listed_sites)
    candidates = _candidates(study, new)
    least, most = _limits(study, candidates, listed_sites)
    return replace(candidates, least=least, most=most)


def locate_candidates(study: Study) -> CandidateSites:
    """Return the sites of a study, of which those of `location.sites` may have units.

    It opens no file.

    Raises:
        InputError: The travel between regions cannot be had.
    """
    if study.settings.location.sites == "stations":
        return _candidates(study, None)
    inputs = study.sources.siting_inputs
    at_regions = inputs.at_regions
    if at_regions is None or inputs.between_regions is None:
        raise InputError(*inputs.problems or [_NO_TRAVEL_BETWEEN_REGIONS])

    # A fitted model knows a station's crews by its id, so the stations have to stay.
    # In a table of travel, a region that has a station's id is that station.
    is_fitted = study.sources.model is not None
    if is_fitted and inputs.can_add_sites:
        at_regions = _with_free_ids(at_regions, study.territory.sites)
    sites = at_regions.with_travel(inputs.between_regions)
    old = study.territory.sites
    is_new = ~np.isin(sites.ids, (*old.ids, *old.left_out_ids))
    if not (is_fitted or (is_new.all() and inputs.can_add_sites)):
        return _candidates(study, _some(sites, sites.has_travel), keeps_stations=False)
    candidates = _candidates(study, _some(sites, is_new & sites.has_travel))
    is_offered = np.isin(candidates.territory.station_ids, sites.ids)
    return replace(candidates, most=candidates.most * is_offered)


def groups_of(study: Study) -> tuple[Positions, list[str]]:
    """Return each region's group, and the groups' names.

    Without `deploy.group_by`, or where its cell is blank, a region is its own group.

    Raises:
        InputError: The study was built on a territory, which has no such column.
    """
    territory = study.territory
    column = study.settings.deploy.group_by
    if column is None:
        return np.arange(territory.n_regions), list(territory.region_ids)
    cells = study.sources.siting_inputs.groups
    if cells is None:
        raise InputError(
            f"deploy.group_by: a Territory has no column '{column}'. "
            "Build the study from tables."
        )
    if n_blank := cells.count(""):
        warn(
            f"deploy.group_by: '{column}' is blank for {counted(n_blank, 'region')}. "
            "Each is a group of its own."
        )
    pairs = zip(cells, territory.region_ids, strict=True)
    labels = [cell or f"region {region}" for cell, region in pairs]
    groups, names = pd.factorize(np.array(labels, dtype=object))
    return groups, list(names)


def _check_size(study: Study) -> None:
    today = int(study.territory.units.sum())
    most = max(_MOST_TIMES_TODAY * today, _UNITS_ALWAYS_ALLOWED)
    _, asked = study.settings.deploy.units or (today, today)
    if asked > most:
        raise InputError(
            f"deploy.units: {asked:,} is too far from today's {counted(today, 'unit')} "
            f"to search for. Ask for at most {most:,}, or give the stations more units "
            "to start from."
        )


def _candidates(
    study: Study, new: Sites | None, keeps_stations: bool = True
) -> CandidateSites:
    """Return the study's sites whose travel is known, and then some new ones."""
    territory = study.territory
    old = territory.sites
    known = old.has_travel & keeps_stations
    if keeps_stations and not known.all():
        warn(
            f"No unit is placed at {listed(compress(old.ids, ~known))}, for want of "
            "travel times."
        )
    sites = _some(old, known)
    if new is not None:
        if old.unfitted_minutes is not None:
            new = with_mean_trips(new, territory.geography, study.sources.model)
        sites = _joined(sites, new) if keeps_stations else new

    stations = among_open(territory.site_positions, known)
    forbidden = np.zeros(sites.travel_minutes.shape, dtype=bool)
    today = np.zeros(len(sites), dtype=np.int64)
    most = np.full(len(sites), MAX_UNITS)
    if keeps_stations:
        regions, banned = study.constraints.forbidden.T
        forbidden[regions, stations[banned]] = True
        today[stations] = territory.units
        most[np.isin(sites.ids, study.closed_by_what_if)] = 0
    return CandidateSites(
        territory=territory.with_sites(sites, Fleet.of_units(np.ones_like(today))),
        n_known=int(known.sum()),
        today=today,
        today_plan=stations[territory.today],
        least=np.zeros_like(today),
        most=most,
        forbidden=forbidden,
    )


def _some(sites: Sites, kept: Mask) -> Sites:
    """Return some of the sites. A region is free if its own is left out or cut off."""

    def columns(minutes: Floats) -> Floats:
        return minutes if kept.all() else np.ascontiguousarray(minutes[:, kept])

    unfitted = sites.unfitted_minutes
    to_own = sites.travel_minutes[np.arange(len(sites.current)), sites.current]
    return Sites(
        ids=tuple(compress(sites.ids, kept)),
        names=tuple(compress(sites.names, kept)),
        travel_minutes=columns(sites.travel_minutes),
        lead_minutes=sites.lead_minutes[kept],
        homes=sites.homes[kept],
        current=among_open(np.where(np.isinf(to_own), FREE, sites.current), kept),
        points=None if sites.points is None else sites.points[kept],
        left_out_ids=(*compress(sites.ids, ~kept), *sites.left_out_ids),
        unfitted_minutes=None if unfitted is None else columns(unfitted),
    )


def _joined(sites: Sites, new: Sites) -> Sites:
    points = unfitted = None
    if sites.points is not None and new.points is not None:
        points = np.vstack([sites.points, new.points])
    if sites.unfitted_minutes is not None:
        unfitted = np.hstack([sites.nominal_minutes, new.nominal_minutes])
    return Sites(
        ids=(*sites.ids, *new.ids),
        names=(*sites.names, *new.names),
        travel_minutes=np.hstack([sites.travel_minutes, new.travel_minutes]),
        lead_minutes=np.append(sites.lead_minutes, new.lead_minutes),
        homes=np.append(sites.homes, new.homes),
        current=sites.current,
        points=points,
        left_out_ids=tuple(site for site in sites.left_out_ids if site not in new.ids),
        unfitted_minutes=unfitted,
    )


def _with_free_ids(listed_sites: ListedSites, stations: Sites) -> ListedSites:
    """Put "at " before each id that a station has, so that the site is a new one."""
    taken = {*stations.ids, *stations.left_out_ids}
    ids = []
    for site in listed_sites.ids:
        while site in taken:
            site = f"at {site}"
        taken.add(site)
        ids.append(site)
    return listed_sites._replace(ids=ids)


def _listed_sites(study: Study) -> ListedSites | None:
    """Return the sites that `deploy.sites` names, unless those are the stations."""
    kind = study.settings.deploy.sites
    inputs = study.sources.siting_inputs
    if kind == "stations":
        return None
    if isinstance(kind, Path) and inputs.sites is not None:
        return inputs.sites
    if inputs.at_regions is None or not inputs.can_add_sites:
        raise InputError(f"deploy.sites: {NO_TRAVEL_FROM_NEW_SITES}")
    return _with_free_ids(inputs.at_regions, study.territory.sites)


def _measured(study: Study, listed_sites: ListedSites) -> Sites | None:
    """Return those of the sites that are no stations, with the travel from them."""
    territory = study.territory
    is_new = ~np.isin(listed_sites.ids, territory.sites.ids)
    if not is_new.any():
        return None
    n_sites = len(territory.sites) + is_new.sum()
    if n_sites * territory.n_regions > _MOST_PAIRS or n_sites > _MOST_SITES:
        raise InputError(
            f"deploy.sites: {n_sites:,} sites are too many for {territory.n_regions:,} "
            f"regions. The limits are {_MOST_PAIRS:,} pairs and {_MOST_SITES:,} sites. "
            "Give a file of fewer sites."
        )
    labels = [f"site {site}" for site in compress(listed_sites.ids, is_new)]
    labels += [f"region {region}" for region in territory.region_ids]
    # With a log, the study's own speed is only a mean that is reported.
    assert study.sources.keys is not None
    travel = study.sources.keys.settings().travel
    where = (territory.geography, listed_sites.points[is_new], labels)
    minutes = np.zeros((territory.n_regions, len(is_new)))
    minutes[:, is_new] = from_points(Inputs(), travel, *where)
    return _some(listed_sites.with_travel(minutes), is_new)


def _limits(
    study: Study, candidates: CandidateSites, listed_sites: ListedSites | None
) -> tuple[Counts, Counts]:
    """Return the fewest and the most units that each site may have."""
    settings = study.settings.deploy
    sites = candidates.territory.sites
    roster = Roster("site", "the stations or deploy.sites", sites.ids, sites.names)
    kept, limited = gather(
        lambda: roster.named_in("deploy.keep_open", settings.keep_open),
        lambda: roster.named_in("deploy.max_units_at", settings.max_units_at),
    )
    most = np.full(len(sites), settings.max_units or MAX_UNITS)
    if listed_sites is not None:
        filed = pd.Series(listed_sites.max_units, listed_sites.ids).reindex(sites.ids)
        most = np.where(filed.isna(), most, filed).astype(np.int64)
        if isinstance(settings.sites, Path):
            most[(candidates.today == 0) & ~np.isin(sites.ids, listed_sites.ids)] = 0
    most[candidates.most == 0] = 0
    most[limited] = list(settings.max_units_at.values())

    least = np.zeros(len(sites), dtype=np.int64)
    least[kept] = 1
    if (least > most).any():
        raise InputError(
            f"deploy.keep_open: {roster.name(np.flatnonzero(least > most))} may have "
            "no unit, by what_if.close, deploy.sites or deploy.max_units_at. Change "
            "one or the other."
        )
    return least, most
