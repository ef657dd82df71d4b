"""The places among which `locate` chooses, for a study however it was made."""

from dataclasses import replace

import numpy as np

from sectorize.model.arrays import FREE, PLAN
from sectorize.model.constraints import Constraints
from sectorize.model.errors import InputError
from sectorize.model.sites import Fleet
from sectorize.model.territory import Territory
from sectorize.study.load import sites_from_keys
from sectorize.study.study import (
    Study,
    completed,
    data_notices,
    require_study_type,
    with_settings,
)


def candidate_sites(study: Study) -> Territory:
    """Return a territory whose stations are every place that could hold a vehicle.

    Each has one unit, and there is no current plan. Where `location.sites` is
    "stations", they are the study's sites, with or without units, less those that
    `what_if.close` names and those with no travel times. Where it is "regions", they
    are the regions, and the travel between them is read or worked out now.

    Raises:
        InputError: If the travel between regions cannot be had.
    """
    return study_of_sites(study).territory


def study_of_sites(study: Study) -> Study:
    """Return the study as `locate` works on it: its territory is `candidate_sites`.

    Its `queueing.loss_minutes`, notices and inputs are those that hold for these
    sites. A study that has this form already keeps it, and no file is opened.

    Raises:
        TypeError: If `study` is not a study.
        InputError: If the travel between regions, or `location.value`, cannot be had.
    """
    require_study_type(study)
    if study.of_sites:
        return completed(replace(study, refusal=None, notices=data_notices(study)))
    if study.settings.location.sites == "regions":
        return _at_regions(study)
    return _at_stations(study)


def _at_regions(study: Study) -> Study:
    sources = study.sources
    if sources.keys is None:
        raise InputError(
            'location.sites = "regions" needs the travel between regions, which a '
            "Territory does not hold. Build the study from tables, or build a "
            "Territory that has a station for each region."
        )
    return with_settings(sites_from_keys(sources.keys, sources.frames), study.settings)


def _at_stations(study: Study) -> Study:
    territory = study.territory
    value = study.settings.location.value
    if value and value not in territory.region_columns:
        raise InputError(
            f"location.value: the Territory has no column '{value}'. "
            "Leave the key out to go by demand, or build the study from tables."
        )

    sites = replace(
        territory.sites,
        homes=territory.sites.travel_minutes.argmin(axis=0),
        current=np.full(territory.n_regions, FREE, PLAN),
    )
    is_closed = np.array([site in study.closed_by_what_if for site in sites.ids])
    candidates = Territory.from_sites(
        sites,
        Fleet.of_units(sites.has_travel & ~is_closed),
        region_ids=territory.region_ids,
        region_names=territory.region_names,
        demand=territory.demand,
        locked=np.zeros(territory.n_regions, dtype=bool),
        links=None,
        geography=territory.geography,
        region_columns=territory.region_columns,
    )
    of_sites = replace(
        study,
        territory=candidates,
        constraints=Constraints(candidates),
        notices=data_notices(study),
        observed={},
        before=None,
        of_sites=True,
    )
    return completed(of_sites)
