"""Where to put the vehicles, beside what the other rules would do."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sectorize.model.arrays import Counts, Floats
from sectorize.model.constraints import TOLERANCE
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, counted, noting, warn
from sectorize.model.highs import Control
from sectorize.model.sites import Fleet
from sectorize.model.territory import Territory
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.public_results import LocationResult
from sectorize.results.location import Placement
from sectorize.siting.locate.comparison import Comparison, picked_by
from sectorize.siting.locate.coverage import CoverageProblem
from sectorize.study.study import Study, require_study_type
from sectorize.study.variants.candidates import study_of_sites

Placements = dict[str, Counts]
"""By method, the vehicles at each candidate site."""


def locate(study: Study, *, progress: Progress | None = None) -> LocationResult:
    """Share a number of vehicles among sites, by bankruptcy rules or by covering.

    The `[location]` table gives the number, the reach and the method. The candidate
    sites are the study's stations, whatever units they have today, or its regions.

    Args:
        study: From `load_study` or `build_study`.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The study's placement, with the coverage of every method's. Saving it also
        writes a stations file and, if the study came from a file, a study that draws
        districts for the placement.

    Raises:
        InputError: The reach or the number of vehicles is missing, or no site reaches
            any demand.
    """
    source = require_study_type(study).sources.file
    overridden = study.sources.overridden_keys()
    study = study_of_sites(study)
    territory = study.territory
    threads = study.settings.search.threads
    with noting() as notices, Effort(threads, progress) as effort:
        problem = coverage_problem(study)
        comparison = Comparison(problem, study.settings.location)
        with effort.stage("locating"):
            placements = comparison.placements(Control.of(effort))
            scores = _coverage(territory, problem, placements)
            scores = scores.join(_queueing_scores(study, placements, effort))

    method = comparison.chosen
    units = placements[method]
    sites = pd.DataFrame({"site": territory.station_ids, **placements})
    sites["picked_by"] = picked_by(placements)
    return LocationResult(
        method=method,
        units={
            territory.station_ids[at]: int(units[at]) for at in np.flatnonzero(units)
        },
        covered=float(scores.at[method, "covered"]),
        value_covered=float(scores.at[method, "value_covered"]),
        given_away=float(scores.at[method, "given_away"]),
        needed_for_target=comparison.needed_for_target(),
        picked_by_every_rule=sites["site"][sites["picked_by"] == "every rule"].tolist(),
        picked_by_no_rule=sites["site"][sites["picked_by"] == "no rule"].tolist(),
        sites=sites,
        comparison=scores.rename_axis("method"),
        curve=comparison.curve(),
        placement=Placement(
            territory,
            study.settings,
            units,
            problem.covered(units),
            source.path if source else None,
            overridden,
        ),
        **answer_fields(study, notices),
    )


def coverage_problem(study: Study) -> CoverageProblem:
    """Which regions each site reaches, and each region's claim, in a study of sites.

    Raises:
        InputError: There is no reach, or no site reaches a region with a claim.
    """
    territory = study.territory
    reach_minutes = study.settings.location.reach_minutes
    if reach_minutes is None:
        raise InputError(
            "location.reach_minutes is missing. Add it: a vehicle covers the regions "
            "within so many minutes of travel."
        )
    reaches = territory.travel_minutes <= reach_minutes * (1 + TOLERANCE)
    reachable = reaches.any(axis=1)
    claims = _claims(study)
    if not claims[reachable].any():
        raise InputError(
            f"No site is within {reach_minutes:g} minutes of a region of any value. "
            "Raise location.reach_minutes, or check location.value."
        )
    beyond = np.flatnonzero(~reachable)
    if len(beyond):
        warn(
            f"Out of every site's reach: {counted(len(beyond), 'region')}, with "
            f"{territory.demand[beyond].sum():.1%} of the demand "
            f"({territory.name_regions(beyond)})."
        )
    return CoverageProblem(sparse.csr_array(reaches.T.astype(float)), claims)


def _claims(study: Study) -> Floats:
    """Equal awards and losses depend on the unit, so demand keeps its column's."""
    territory = study.territory
    if study.settings.location.value:
        return territory.region_columns[study.settings.location.value]
    for column in territory.region_columns.values():
        if column.any() and np.allclose(column, territory.demand * column.sum()):
            return column
    return territory.demand * territory.n_regions


def _coverage(
    territory: Territory, problem: CoverageProblem, placements: Placements
) -> pd.DataFrame:
    covered = np.array([problem.covered(units) for units in placements.values()])
    table = pd.DataFrame(index=list(placements))
    table["covered"] = covered @ territory.demand
    table["value_covered"] = covered @ problem.values / problem.values.sum()
    table["given_away"] = table.at["optimal", "value_covered"] - table["value_covered"]
    return table


def _queueing_scores(
    study: Study, placements: Placements, effort: Effort
) -> pd.DataFrame:
    """Under nearest-first dispatch."""
    queueing = study.settings.queueing
    if not (queueing.wanted and placements["optimal"].any()):
        warn("With no call rate or no vehicle, placements get no queueing scores.")
        return pd.DataFrame()

    def score(units: Counts) -> dict[str, Any]:
        scorer = study.scorer.on(_with_vehicles(study.territory, units))
        headline = scorer.headline(scorer.territory.today)
        return headline.measures | {"queueing_method": scorer.method}

    return pd.DataFrame(effort.map(score, placements.values()), index=list(placements))


def _with_vehicles(candidates: Territory, units: Counts) -> Territory:
    """A site that is no candidate keeps its position, with no vehicle."""
    at_sites = np.zeros(len(candidates.sites), dtype=np.int64)
    at_sites[candidates.fleet.is_open] = units
    return candidates.with_fleet(Fleet.of_units(at_sites))
