"""The sites and the groups that `deploy` works with, for any study."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from sectorize.io.tables.ids import Roster
from sectorize.io.tables.inputs import Inputs
from sectorize.model.arrays import FREE, PLAN, Counts, Positions
from sectorize.model.errors import InputError, counted, gather, listed, warn
from sectorize.model.sites import MAX_UNITS, Fleet, Sites
from sectorize.model.territory import Territory, among_open
from sectorize.response.replay.mean_trips import with_mean_trips
from sectorize.siting.candidates import Candidates
from sectorize.study.places.siting_inputs import NO_TRAVEL_FROM_NEW_SITES, ListedSites
from sectorize.study.places.travel_minutes import from_points
from sectorize.study.study import Study

# The search holds about eight arrays of regions x sites, which is then over a gigabyte.
_MOST_PAIRS = 20_000_000

# Plans hold a site's position in two bytes.
_MOST_SITES = np.iinfo(PLAN).max


def deploy_candidates(study: Study) -> Candidates:
    """Return a study's sites with known travel, any new ones, and their limits.

    Raises:
        InputError: A key of `[deploy]` names no site, or new sites cannot be added.
    """
    territory = study.territory
    if not territory.units.any():
        raise InputError(
            "No open station has a unit, so there is no fleet to start from. "
            "Fill in the units column."
        )
    known = territory.sites.has_travel
    listed_sites = _listed_sites(study)
    sites = _with_new_sites(study, listed_sites)
    if territory.sites.unfitted_minutes is not None:
        sites = with_mean_trips(sites, territory.geography, study.sources.model)
    candidates = Territory.from_sites(
        sites,
        Fleet.of_units(np.ones(len(sites), dtype=np.int64)),
        region_ids=territory.region_ids,
        region_names=territory.region_names,
        demand=territory.demand,
        locked=territory.locked,
        links=None,
        geography=territory.geography,
        region_columns=territory.region_columns,
    )
    today = np.zeros(len(sites), dtype=np.int64)
    today[: known.sum()] = territory.fleet.units[known]

    stations = among_open(territory.site_positions, known)
    forbidden = np.zeros(sites.travel_minutes.shape, dtype=bool)
    regions, banned = study.constraints.forbidden.T
    forbidden[regions, stations[banned]] = True
    least, most = _limits(study, sites, today, listed_sites)
    return Candidates(
        territory=candidates,
        today=today,
        today_plan=stations[territory.today],
        least=least,
        most=most,
        forbidden=forbidden,
    )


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


def _listed_sites(study: Study) -> ListedSites | None:
    """Return the sites that `deploy.sites` names, unless those are the stations."""
    kind = study.settings.deploy.sites
    inputs = study.sources.siting_inputs
    territory = study.territory
    if kind == "stations":
        return None
    if isinstance(kind, Path) and inputs.sites is not None:
        return inputs.sites
    points = territory.geography.region_points
    if points is None or not inputs.can_add_sites:
        raise InputError(f"deploy.sites: {NO_TRAVEL_FROM_NEW_SITES}")

    taken = {*territory.sites.ids, *territory.sites.left_out_ids}
    ids = []
    for site in territory.region_ids:
        while site in taken:
            site = f"at {site}"
        taken.add(site)
        ids.append(site)
    unknown = np.full(territory.n_regions, np.nan)
    return ListedSites(ids, list(territory.region_names), points, unknown, unknown)


def _with_new_sites(study: Study, listed_sites: ListedSites | None) -> Sites:
    territory = study.territory
    old = territory.sites
    known = old.has_travel
    if not known.all():
        warn(
            f"No unit is placed at {listed(compress(old.ids, ~known))}, for want of "
            "travel times."
        )
    sites = Sites(
        ids=tuple(compress(old.ids, known)),
        names=tuple(compress(old.names, known)),
        travel_minutes=np.ascontiguousarray(old.nominal_minutes[:, known]),
        lead_minutes=old.lead_minutes[known],
        homes=old.homes[known],
        current=np.full(territory.n_regions, FREE, PLAN),
        points=None if old.points is None else old.points[known],
        left_out_ids=(*compress(old.ids, ~known), *old.left_out_ids),
    )
    if listed_sites is None or np.isnan(listed_sites.points).all():
        return sites

    is_new = ~np.isnan(listed_sites.points[:, 0])
    ids = tuple(compress(listed_sites.ids, is_new))
    n_sites = len(sites) + len(ids)
    if n_sites * territory.n_regions > _MOST_PAIRS or n_sites > _MOST_SITES:
        raise InputError(
            f"deploy.sites: {n_sites:,} sites are too many for {territory.n_regions:,} "
            f"regions. The limits are {_MOST_PAIRS:,} pairs and {_MOST_SITES:,} sites. "
            "Give a file of fewer sites."
        )
    points = listed_sites.points[is_new]
    labels = [f"site {site}" for site in ids]
    labels += [f"region {region}" for region in territory.region_ids]
    assert study.sources.keys is not None
    travel = study.sources.keys.settings().travel
    minutes = from_points(Inputs(), travel, territory.geography, points, labels)
    assert sites.points is not None
    return replace(
        sites,
        ids=(*sites.ids, *ids),
        names=(*sites.names, *compress(listed_sites.names, is_new)),
        travel_minutes=np.hstack([sites.travel_minutes, minutes]),
        lead_minutes=np.append(sites.lead_minutes, listed_sites.lead_minutes[is_new]),
        homes=np.append(sites.homes, minutes.argmin(axis=0)),
        points=np.vstack([sites.points, points]),
        left_out_ids=tuple(site for site in sites.left_out_ids if site not in ids),
    )


def _limits(
    study: Study, sites: Sites, today: Counts, listed_sites: ListedSites | None
) -> tuple[Counts, Counts]:
    """Return the fewest and the most units that each site may have."""
    settings = study.settings.deploy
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
            most[(today == 0) & ~np.isin(sites.ids, listed_sites.ids)] = 0
    most[np.isin(sites.ids, study.closed_by_what_if)] = 0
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
