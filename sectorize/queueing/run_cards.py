"""Fixed dispatch orders: by proximity, and optimised.

Sending a unit costs later callers something, most at a busy station with a poor backup. So orders rank stations
by cost plus a price on each busy minute, starting from Kelly's implied costs, and are then polished.
"""

import math
from collections.abc import Iterable
from itertools import permutations, product

import numpy as np

from sectorize.model.arrays import PLAN, Array
from sectorize.model.effort import Effort
from sectorize.queueing import chain
from sectorize.queueing.evaluator import MOST_STATES, Evaluator
from sectorize.queueing.scores import Scores
from sectorize.queueing.service import END, Orders, Service
from sectorize.queueing.settings import DispatchSettings

_ALL_ORDERS_UP_TO = 8_000
_MOST_TRIALS = 2_500
_WORK = 1e7
"""States summed over trials."""

_TIE_BREAK = 1e-6


def call_costs(service: Service, objective: str) -> tuple[Array, float]:
    """(What a call costs by region and station, what a lost one does.) Lateness breaks its ties by minutes."""
    minutes, loss = service.response_minutes, service.settings.loss_minutes
    if objective == "mean_response":
        return minutes, loss
    return (minutes > service.settings.target_minutes) + _TIE_BREAK * minutes, 1 + _TIE_BREAK * loss


def proximity_orders(service: Service, rank_weights: list[float] | None, station_weights: Array) -> Orders:
    """Equation 6 of Inakawa and Suzuki, with a = a rank's weight x a station's.

    It separates by region, and by the rearrangement inequality the heaviest rank takes the nearest station.
    """
    nearest = _ranked(service, service.territory.travel_minutes * station_weights, service.territory.n_stations)
    if rank_weights:
        weights = np.array([*rank_weights, *[0.0] * nearest.shape[1]])[: nearest.shape[1]]
        nearest = nearest[:, np.argsort(np.argsort(-weights, kind="stable"))]
        nearest = np.take_along_axis(nearest, np.argsort(nearest == END, axis=1, kind="stable"), axis=1)
    return np.ascontiguousarray(nearest[:, : service.settings.depth])


class CardSearch:
    """`best` only ever improves by the evaluator, so it ends no worse than any of `starts`."""

    def __init__(self, evaluator: Evaluator, settings: DispatchSettings, starts: list[Scores], effort: Effort) -> None:
        self._evaluator, self._service, self._effort = evaluator, evaluator.service, effort
        self._costs, self._loss = call_costs(self._service, settings.objective)
        self._by_minutes = settings.objective == "mean_response"
        self._first = starts[0].orders[:, 0] if settings.keep_first_due else None
        self._depth = min(self._service.settings.depth or self._costs.shape[1], self._costs.shape[1])
        self.best = min(starts[:1] if settings.keep_first_due else starts, key=self._merit)
        self._best_merit, self._trials = self._merit(self.best), 0

    def run(self) -> Scores:
        prices = self._follow_implied_costs()
        if self._evaluator.method in MOST_STATES:
            states = (
                chain.count_states(self._service, self.best.orders)
                if self._evaluator.method == "chain"
                else len(self._evaluator.cube.full)
            )
            self._trials = min(_MOST_TRIALS, int(_WORK / (states + len(self._costs))))
            if not self._try_everything():
                self._polish(self._tune(prices))
        return self.best

    def _follow_implied_costs(self) -> Array:
        prices = np.zeros(self._costs.shape[1])
        for _ in range(3):
            for _ in range(8):
                prices = (prices + self._implied_costs(prices)) / 2
            self._try(self._priced(prices * factor) for factor in (0.0, 0.3, 0.6, 0.8, 1.0, 1.3))
        return prices

    def _implied_costs(self, prices: Array) -> Array:
        """What a busy minute costs at each station: the calls that it turns away, at what they then cost."""
        service, shares = self._service, self.best.shares
        orders = self.best.orders[:, : shares.shape[1]]
        costs = np.where(orders == END, 0.0, np.take_along_axis(self._costs, orders, axis=1))
        busy = service.responses(orders) + service.settings.on_site_minutes
        passed = (1 - shares.cumsum(axis=1)).clip(0)
        later = ((costs + prices[orders] * busy) * shares)[:, ::-1].cumsum(axis=1)[:, ::-1]
        overflow = np.column_stack([later[:, 1:], np.zeros(len(later))]) + passed[:, -1:] * self._loss
        # Where hardly a call is passed on, the next station of the order says what one would cost.
        following = np.take_along_axis(self._costs, np.roll(self.best.orders, -1, axis=1)[:, : shares.shape[1]], axis=1)
        overflow = np.where(
            passed > 1e-3, overflow / passed.clip(1e-3), np.where(np.isfinite(following), following, self._loss)
        )
        offered = service.call_rates[:, None] * (passed + shares) * (orders != END)

        def by_station(values: Array) -> Array:
            return np.bincount(orders.clip(0).ravel(), (offered * values).ravel(), len(prices))

        load = by_station(busy)
        return (_erlang_loss(load, service.units - 1) - _erlang_loss(load, service.units)) * by_station(
            (overflow - costs).clip(0)
        )

    def _tune(self, prices: Array) -> Array:
        """A pattern search, with up to half the trials."""
        reserve, step = self._trials // 2, max(prices.mean(), 1e-6) / 2
        while self._trials > reserve and step > prices.mean() / 100 + 1e-8:
            moves = np.concatenate([np.eye(len(prices)), -np.eye(len(prices))]) * step
            better = self._try(self._priced(prices + move) for move in moves)
            prices, step = (prices, step / 2) if better is None else (prices + moves[better], step)
        return prices

    def _polish(self, prices: Array) -> None:
        """Exchange two stations of one region's order, the closest calls first."""
        charged, improved, fixed = self._charged(prices), True, int(self._first is not None)
        while improved and self._trials > 0:
            orders, improved = self.best.orders, False
            ranks = [
                (one, other)
                for one in range(fixed, min(4, orders.shape[1]))
                for other in range(one + 1, min(one + 3, orders.shape[1]))
            ]
            swaps = [
                (region, *pair)
                for region in np.flatnonzero(self._service.call_rates)
                for pair in ranks
                if orders[region, pair[1]] != END
            ]
            swaps.sort(
                key=lambda swap: (
                    (1 + swap[1]) ** 2
                    * abs(charged[swap[0], orders[swap[0], swap[1]]] - charged[swap[0], orders[swap[0], swap[2]]])
                )
            )
            for region, one, other in swaps[: min(self._trials, 400)]:
                trial = self.best.orders.copy()
                trial[region, [one, other]] = trial[region, [other, one]]
                improved |= self._try([trial]) is not None

    def _try_everything(self) -> bool:
        m, nearest = self._costs.shape[1], self._priced(np.zeros(self._costs.shape[1]), self._costs.shape[1])
        fixed = int(self._first is not None)
        if len(nearest) * math.lgamma(m - fixed + 1) > math.log(_ALL_ORDERS_UP_TO):
            return False
        choices = [
            {
                (*order[:fixed], *rest, *order[order == END])[: self._depth]
                for rest in permutations(order[order != END][fixed:])
            }
            for order in nearest
        ]
        self._try(np.array(orders, PLAN) for orders in product(*map(sorted, choices)))
        return True

    def _charged(self, prices: Array) -> Array:
        busy = np.nan_to_num(self._service.response_minutes, posinf=0) + self._service.settings.on_site_minutes
        return self._costs + prices * busy

    def _priced(self, prices: Array, depth: int | None = None) -> Orders:
        charged = self._charged(prices)
        if self._first is not None:
            charged[np.arange(len(charged)), self._first] = -np.inf
        return _ranked(self._service, charged, depth or self._depth)

    def _try(self, candidates: Iterable[Orders]) -> int | None:
        """Keep the best of them if it is better, and say which that was."""
        winner = None
        for number, scores in enumerate(self._effort.map(self._score, candidates)):
            self._trials -= 1
            if scores and (merit := self._merit(scores)) < self._best_merit - 1e-10:
                self.best, self._best_merit, winner = scores, merit, number
        return winner

    def _score(self, orders: Orders) -> Scores | None:
        too_large = (
            self._evaluator.method == "chain" and chain.count_states(self._service, orders) > MOST_STATES["chain"]
        )
        return None if too_large else self._evaluator.score(orders)

    def _merit(self, scores: Scores) -> float:
        return (
            scores.mean_response_minutes
            if self._by_minutes
            else _TIE_BREAK * 1e-3 * scores.mean_response_minutes - scores.within_target
        )


def _ranked(service: Service, costs: Array, depth: int) -> Orders:
    orders = np.argsort(costs, axis=1, kind="stable")[:, :depth]
    return np.where(np.isinf(np.take_along_axis(service.response_minutes, orders, axis=1)), END, orders).astype(PLAN)


def _erlang_loss(offered: Array, units: Array) -> Array:
    loss = np.ones(len(units))
    for unit in range(1, units.max() + 1):
        loss = np.where(unit <= units, offered * loss / (unit + offered * loss), loss)
    return loss
