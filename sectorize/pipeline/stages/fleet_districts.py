"""The districts of a fleet that is reported, which keep the study's rules."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.io.geo.adjacency import island_links, tidy
from sectorize.model.arrays import Counts, Plan
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.model.territory import Territory
from sectorize.pipeline.feasibility.obstacles import Impasse, single_region_impasse
from sectorize.pipeline.feasibility.repair import repaired
from sectorize.pipeline.feasibility.start import look_for_start
from sectorize.results.fleet_source import FleetSource
from sectorize.siting.candidates import CandidateSites
from sectorize.study.study import Study


class Districts(NamedTuple):
    """A fleet's districts.

    Attributes:
        sites: Each region's own site, as a position among the candidates.
        impasse: Why no plan keeps the rules, if none does. `sites` then breaks them.
    """

    sites: Plan
    impasse: str = ""


def districts_within_rules(
    study: Study, candidates: CandidateSites, fleet: Counts, effort: Effort
) -> Districts:
    """Return a fleet's usual districts, repaired if they break a rule.

    The rules are as a study that has the fleet as its `[what_if]` would work them out.
    """
    territory, usual = candidates.laid_out(fleet)
    forbidden = np.argwhere(candidates.forbidden[:, fleet > 0])
    limits = study.settings.limits
    if limits.contiguous and not territory.has_current_plan:
        territory = _with_islands_joined(territory)
    found = _repaired(Constraints(territory, limits, forbidden), usual, study, effort)
    if isinstance(found, Impasse):
        return Districts(territory.to_site_positions(usual), found.cause)
    return Districts(territory.to_site_positions(found))


def fleet_source(study: Study, candidates: CandidateSites) -> FleetSource:
    """Return what a result needs of its study to write a fleet's files."""
    sources = study.sources
    # A stored territory takes no [what_if], so no study can extend it by one.
    file = None if study.settings.stored.territory_file else sources.file
    territory = study.territory
    units = dict(zip(territory.sites.ids, territory.fleet.units.tolist(), strict=True))
    has_no_stations = bool(study.refusal) or not candidates.n_known
    return FleetSource(
        candidates=candidates,
        settings=study.settings,
        units={} if study.refusal else units,
        off_duty=sources.crew_columns.off_duty or {},
        replaces_stations=has_no_stations and sources.model is None,
        file=file.path if file else None,
        overridden=sources.overridden_keys(),
    )


def _repaired(
    rules: Constraints, plan: Plan, study: Study, effort: Effort
) -> Plan | Impasse:
    if rules.kept_by(plan)[0]:
        return plan
    if impasse := single_region_impasse(rules):
        return impasse
    seed = study.settings.search.seed
    random = np.random.default_rng(seed)
    plan, is_feasible = repaired(rules, rules.allowed_only(plan), random, effort)
    return plan if is_feasible else look_for_start(rules, seed, effort)


def _with_islands_joined(territory: Territory) -> Territory:
    """Link each island to its nearest neighbour, as in a study with no current plan."""
    points = territory.geography.region_points
    if points is None or territory.links is None:
        return territory
    bridges = island_links(territory.links, territory.geography.flat(points))
    return replace(territory, links=tidy(np.concatenate([territory.links, bridges])))
