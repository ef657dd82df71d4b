"""A quick estimate of a fleet's scores, and of what each move would do to them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sectorize.model.arrays import PLAN, Counts, Floats, Plan, Positions
from sectorize.response.queueing.orders import Expected
from sectorize.response.replay.fleet import MOST_AWAY, units_by_hour
from sectorize.response.replay.model import ARRIVES, MAIN_TYPE, OUTSIDE, ResponseModel
from sectorize.response.score import Scorer
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.objective import UNUSABLE, Fitness, Objective, Outcomes
from sectorize.siting.deploy.surrogate_kernels import (
    Network,
    full_chances,
    settle,
    slopes,
)

# Even in a busy service, hardly a call passes so many full stations.
_MOST_STATIONS_ASKED = 30


class Effects(NamedTuple):
    """What changes would add to a fleet's cost, if no load moved between stations.

    Attributes:
        stations: The open sites.
        of_adding: For each site, the effect of one more unit.
        of_dropping: For each site, that of one fewer.
        of_closing: For each site, that of none at all.
        of_moving: Stations x sites: that of moving one unit.
        of_relocating: Stations x sites: that of moving them all to a closed site.
    """

    stations: Positions
    of_adding: Floats
    of_dropping: Floats
    of_closing: Floats
    of_moving: Floats
    of_relocating: Floats


@dataclass(frozen=True, eq=False)
class Surrogate:
    """An expected-response model with a chance of being busy for each station.

    Attributes:
        candidates: The sites.
        objective: What to improve, and the floors.
        expected: Regions x sites: the response of a free unit.
        network: The same, with the calls and the time away, for compiled loops.
    """

    candidates: CandidateSites
    objective: Objective
    expected: Expected
    network: Network

    @classmethod
    def of(
        cls, candidates: CandidateSites, objective: Objective, scorer: Scorer
    ) -> Self:
        """Build the surrogate of a scorer whose stations are all the sites."""
        settings = scorer.service.settings
        expected = scorer.expected_responses()
        orders = _orders(candidates, settings.dispatch == "nearest")
        never = np.zeros(candidates.n_sites)
        network = Network(
            orders=orders,
            minutes=np.take_along_axis(expected.minutes, orders, axis=1),
            late=np.take_along_axis(expected.late, orders, axis=1),
            depth=min(settings.depth or _MOST_STATIONS_ASKED, _MOST_STATIONS_ASKED),
            lost_minutes=float(settings.loss_minutes),
            call_rates=scorer.service.call_rates,
            trips=1.0,
            other_minutes=float(settings.on_site_minutes),
            away_alone=never,
            away_together=never,
            off_duty=never,
        )
        if scorer.model and scorer.settings.wanted:
            network = _with_model(network, scorer.model, candidates)
        return cls(candidates, objective, expected, network)

    def outcomes(self, fleet: Counts) -> Outcomes:
        """Estimate each region's mean response and share of late calls."""
        outcomes, _ = settle(self.network, fleet)
        return outcomes

    def fitness(self, fleet: Counts) -> Fitness:
        """Estimate how good a fleet is."""
        if not self.candidates.reaches[:, fleet > 0].any(axis=1).all():
            return UNUSABLE
        outcomes = self.outcomes(fleet)
        cost = self.objective.weights @ outcomes @ self.objective.demand
        return Fitness(self.objective.shortfall(outcomes), float(cost))

    def matched_to(self, fleet: Counts, true: Outcomes, objective: Objective) -> Self:
        """Return a surrogate whose floors allow for its errors on one fleet.

        Args:
            fleet: A fleet that the evaluator has scored.
            true: The outcomes that the evaluator gave it.
            objective: The floors as the evaluator applies them.
        """
        errors = objective.by_group(self.outcomes(fleet)) - objective.by_group(true)
        return replace(
            self, objective=replace(objective, limits=objective.limits + errors)
        )

    def effects(self, fleet: Counts) -> Effects:
        """Estimate what every change of one unit or one station would do."""
        network = self.network
        outcomes, full = settle(network, fleet)
        stations = np.flatnonzero(fleet)
        rows = np.where(fleet > 0, np.cumsum(fleet > 0) - 1, -1)
        first, second, offered = slopes(
            network, rows, full, self.objective.pull(outcomes)
        )

        as_it_is = full_chances(network, fleet, offered)
        more = full_chances(network, fleet + 1, offered) - as_it_is
        fewer = full_chances(network, fleet - 1, offered) - as_it_is
        none = 1 - full

        def of_pairs(at_source: Floats, at_target: Floats) -> Floats:
            source = at_source[stations, None]
            alone = source * first[stations, None] + at_target * first
            return alone + source * at_target * second

        return Effects(
            stations=stations,
            of_adding=more * first,
            of_dropping=fewer * first,
            of_closing=none * first,
            of_moving=of_pairs(fewer, more),
            of_relocating=of_pairs(none, -none[stations, None]),
        )


def _orders(candidates: CandidateSites, sends_nearest: bool) -> Plan:
    """Order the sites so that a region's first open one is, as a rule, its own."""
    minutes = candidates.territory.travel_minutes
    turns = minutes
    if not sends_nearest:
        is_old = candidates.today > 0
        is_own = candidates.today_plan[:, None] == np.arange(candidates.n_sites)
        nearest_old = minutes.min(axis=1, where=is_old, initial=np.inf)[:, None]
        own_turn = np.where(candidates.territory.locked[:, None], -1.0, nearest_old)
        turns = np.where(is_own, np.nextafter(own_turn, -np.inf), minutes)
    orders = np.argsort(turns, axis=1, kind="stable")
    can_reach = np.isfinite(np.take_along_axis(minutes, orders, axis=1))
    return np.where(can_reach, orders, -1).astype(PLAN)


def _with_model(
    network: Network, model: ResponseModel, candidates: CandidateSites
) -> Network:
    """Take a call's work, and the units' time away, from a response model."""
    needs = model.needs
    is_ours = (needs.roles != OUTSIDE) & (needs.unit_types == MAIN_TYPE)
    rates = needs.task_rates * is_ours
    trips = rates[needs.roles == ARRIVES].sum()
    # No unit is busy yet while a call is handled.
    other = rates @ needs.minutes.mean(axis=1) - trips * model.handling.mean_minutes

    crews = model.crews
    ids = candidates.territory.station_ids
    factors = np.array([crews.away_factors.get(site, 1.0) for site in ids])
    on_duty = [
        units_by_hour(crews, site, units)[MAIN_TYPE].mean()
        for site, units in zip(ids, candidates.today.tolist(), strict=True)
    ]
    return network._replace(
        trips=float(trips),
        other_minutes=float(other),
        away_alone=np.minimum(crews.away_alone * factors, MOST_AWAY),
        away_together=np.minimum(crews.away_together * factors, MOST_AWAY),
        off_duty=(candidates.today - np.array(on_duty)).clip(0),
    )
