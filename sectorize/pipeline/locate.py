"""Where to put the vehicles, beside what the other rules would do."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sectorize.model.arrays import Counts, Floats
from sectorize.model.constraints import TOLERANCE
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, counted, listed, noting, warn
from sectorize.model.highs import Control
from sectorize.model.sites import MAX_UNITS, Fleet
from sectorize.model.territory import Territory
from sectorize.pipeline.stages import fleet_notices
from sectorize.pipeline.stages.fleet_districts import (
    Districts,
    districts_within_rules,
    fleet_source,
)
from sectorize.pipeline.stages.provenance import answer_fields
from sectorize.public_results import LocationResult
from sectorize.response.score import OVERLOADED, is_overloaded
from sectorize.results.location import Placement
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.locate.comparison import Comparison, picked_by
from sectorize.siting.locate.coverage import CoverageProblem
from sectorize.study.study import Study, require_study_type
from sectorize.study.variants.candidates import locate_candidates

Placements = dict[str, Counts]
"""By method, the vehicles at each candidate site."""


def locate(study: Study, *, progress: Progress | None = None) -> LocationResult:
    """Share a number of vehicles among sites, by bankruptcy rules or by covering.

    The `[location]` table gives the number, the reach and the method. The candidate
    sites are the study's stations, whatever units they have today, or its regions.
    Placements are scored as `evaluate` would score them with their districts.

    Args:
        study: From `load_study` or `build_study`.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        The study's placement, with the coverage of every method's. Saving it also
        writes its stations, districts and run cards and, if the study came from a file,
        a study that has the placement as its fleet.

    Raises:
        InputError: The reach or the number of vehicles is missing, or no site reaches
            any demand.
    """
    threads = require_study_type(study).settings.search.threads
    with noting() as notices, Effort(threads, progress) as effort:
        candidates, territory, problem = check_locate(study)
        comparison = Comparison(problem, study.settings.location)
        method = comparison.chosen
        with effort.stage("locating"):
            placements = comparison.placements(Control.of(effort))
            fleets = {
                name: _at_all_sites(territory, placements[name]) for name in placements
            }
            needed = (
                fleets if study.settings.queueing.wanted else {method: fleets[method]}
            )
            districts = _districts(study, candidates, needed, effort)
            scores = _coverage(territory, problem, placements).join(
                _queueing_scores(study, candidates, fleets, districts, effort)
            )

    chosen = districts.get(method)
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
            source=fleet_source(study, candidates),
            fleet=fleets[method],
            districts=chosen.sites if chosen and not chosen.impasse else None,
            territory=territory,
            covered=problem.covered(units),
        ),
        **answer_fields(study, notices),
    )


def check_locate(study: Study) -> tuple[CandidateSites, Territory, CoverageProblem]:
    """Return a study's sites, the territory of those on offer, and what each covers.

    Raises:
        InputError: The sites cannot be had, there is no reach, or no site reaches a
            region with a claim.
    """
    candidates = locate_candidates(study)
    on_offer = candidates.territory.with_fleet(Fleet.of_units(candidates.most > 0))
    return candidates, on_offer, _coverage_problem(study, on_offer)


def _coverage_problem(study: Study, territory: Territory) -> CoverageProblem:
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
    if value := study.settings.location.value:
        if value not in territory.region_columns:
            raise InputError(
                f"location.value: the Territory has no column '{value}'. "
                "Leave the key out to go by demand, or build the study from tables."
            )
        return territory.region_columns[value]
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


def _at_all_sites(on_offer: Territory, units: Counts) -> Counts:
    """A site that is not on offer keeps its position, with no vehicle."""
    fleet = np.zeros(len(on_offer.sites), dtype=np.int64)
    fleet[on_offer.site_positions] = units
    return fleet


def _districts(
    study: Study, candidates: CandidateSites, fleets: Placements, effort: Effort
) -> dict[str, Districts]:
    """Return the districts of each placement that could be a study's fleet."""
    districts = {}
    drawn: dict[bytes, Districts] = {}
    for method, fleet in fleets.items():
        if fleet.any() and candidates.allows(fleet):
            key = fleet.tobytes()
            if key not in drawn:
                drawn[key] = districts_within_rules(study, candidates, fleet, effort)
            districts[method] = drawn[key]
    if unusable := [name for name in fleets if name not in districts]:
        warn(
            f"The placement of {listed(unusable)} has no districts and no queueing "
            "scores: it leaves a region with no route from any vehicle, or has over "
            f"{MAX_UNITS:,} at one site."
        )
    fleet_notices.of_broken_rules({name: districts[name].impasse for name in districts})
    return districts


def _queueing_scores(
    study: Study,
    candidates: CandidateSites,
    fleets: Placements,
    districts: dict[str, Districts],
    effort: Effort,
) -> pd.DataFrame:
    if not (study.settings.queueing.wanted and districts):
        warn("With no call rate or no vehicle, placements get no queueing scores.")
        return pd.DataFrame()

    def score(method: str) -> dict[str, Any]:
        territory, plan = candidates.laid_out(fleets[method], districts[method].sites)
        scorer = study.scorer.on(territory)
        return scorer.headline(plan).measures | {"queueing_method": scorer.method}

    with noting() as notices:
        rows = dict(zip(districts, effort.map(score, districts), strict=True))
    overloaded = listed(method for method in rows if is_overloaded(rows[method]))
    for notice in notices:
        warn(f"By {overloaded}: {notice}" if notice.startswith(OVERLOADED) else notice)
    if study.sources.log and study.sources.log.has_responses and not study.observed:
        warn(
            "The log's responses are not fitted, for want of the stations that "
            "answered its calls. To fit them, name those under [stations]."
        )
    return pd.DataFrame.from_dict(rows, orient="index")
