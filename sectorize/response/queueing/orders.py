"""What a dispatch costs, and the dispatch orders that follow from costs."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import PLAN, Floats
from sectorize.response.queueing.service import END, Orders, Service

TIE_BREAK = 1e-6
"""What a minute costs beside a late call: only enough to decide between equals."""


class CallCosts(NamedTuple):
    """What one call costs, in minutes or in late calls.

    Attributes:
        answered: Regions x stations: its cost if that station answers it. This is
            infinite where the station cannot reach the region.
        lost: Its cost if none does.
    """

    answered: Floats
    lost: float


class Expected(NamedTuple):
    """What to expect if a station sends a region's call a free unit.

    Both are regions x stations, and are infinite where the station cannot reach.

    Attributes:
        minutes: The mean response.
        late: The chance that it is over the target.
    """

    minutes: Floats
    late: Floats


def expected_responses(service: Service) -> Expected:
    """Return those of the papers' model, in which a response never varies."""
    minutes = service.response_minutes
    is_late = minutes > service.settings.target_minutes
    return Expected(minutes, np.where(np.isinf(minutes), np.inf, is_late))


def call_costs(
    service: Service, objective: str, expected: Expected | None = None
) -> CallCosts:
    """Return what a call costs under "mean_response" or "within_target".

    Args:
        service: The fleet and its calls.
        objective: What to count.
        expected: The responses to expect, if not those of the papers' model.
    """
    minutes, late = expected or expected_responses(service)
    loss_minutes = service.settings.loss_minutes
    if objective == "mean_response":
        return CallCosts(minutes, loss_minutes)
    return CallCosts(late + TIE_BREAK * minutes, 1 + TIE_BREAK * loss_minutes)


def proximity_orders(
    service: Service, rank_weights: list[float] | None, station_weights: Floats
) -> Orders:
    """Return the orders of least weighted travel: equation 6 of Inakawa and Suzuki.

    The weight of a station at a rank is the rank's times the station's. The problem
    separates by region, and by the rearrangement inequality the heaviest rank takes
    the station of least weighted travel.

    Args:
        service: The fleet, and the depth of its orders.
        rank_weights: The weights of the first ranks. Later ranks weigh nothing.
            Without any, earlier ranks weigh more, so the nearest station is first.
        station_weights: What each station's travel minutes are multiplied by.
    """
    n_stations = service.territory.n_stations
    weighted_minutes = service.territory.travel_minutes * station_weights
    orders = cheapest_first(service, weighted_minutes, n_stations)
    if rank_weights:
        weights = np.zeros(n_stations)
        weights[: len(rank_weights)] = rank_weights[:n_stations]
        heaviest_first = np.argsort(-weights, kind="stable")
        orders = orders[:, np.argsort(heaviest_first)]
        ends_last = np.argsort(orders == END, axis=1, kind="stable")
        orders = np.take_along_axis(orders, ends_last, axis=1)
    return np.ascontiguousarray(orders[:, : service.settings.depth])


def cheapest_first(service: Service, costs: Floats, depth: int) -> Orders:
    """Return orders that try stations from the cheapest up, ties by position.

    Args:
        service: It says which stations can reach each region.
        costs: Regions x stations. They are infinite where a station cannot reach.
        depth: The most stations in an order.
    """
    orders = np.argsort(costs, axis=1, kind="stable")[:, :depth]
    minutes = np.take_along_axis(service.response_minutes, orders, axis=1)
    return np.where(np.isinf(minutes), END, orders).astype(PLAN)
