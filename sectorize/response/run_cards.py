"""A search for better run cards, which are fixed dispatch orders.

Sending a unit costs later callers something, most of all at a busy station with a poor
backup. So orders rank stations by cost plus a price on each busy minute, starting from
Kelly's implied costs. Under the chain and the hypercube, whose scores are precise
enough to judge small changes, the prices are then tuned and pairs of ranks exchanged.

The cards' first stations are a plan, which keeps the study's rules. No rule speaks of
the later ones.
"""

import math
from collections.abc import Callable, Iterable
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import PLAN, Floats, Plan, Positions
from sectorize.model.constraints import Constraints
from sectorize.model.effort import Effort
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.implied_costs import implied_costs
from sectorize.response.queueing.methods import MAX_STATES
from sectorize.response.queueing.orders import TIE_BREAK, call_costs, cheapest_first
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.service import END, Orders
from sectorize.response.queueing.settings import DispatchSettings
from sectorize.response.score import Scorer

# Prices and orders depend on each other, so they are found in turn. Implied costs take
# stations as independent, so several multiples of them are tried.
_PRICING_ROUNDS = 3
_FIXED_POINT_STEPS = 8
_PRICE_FACTORS = (0.0, 0.3, 0.6, 0.8, 1.0, 1.3)

# Budgets count trials, and states summed over trials, so that a search can be repeated.
_ALL_ORDERS_UP_TO = 8_000
_MAX_TRIALS = 2_500
_MAX_WORK = 1e7
_EXCHANGES_A_ROUND = 400

# Few calls get past the first ranks, and stations far apart in an order seldom gain by
# changing places.
_RANKS_TO_EXCHANGE = 4
_FARTHEST_EXCHANGE = 2

# The pattern search starts from half the mean price, and ends at a hundredth of it. The
# floors let it start and end where all prices are zero.
_LEAST_FIRST_PRICE = 1e-6
_LEAST_STEP = 1e-8

# A smaller gain may be only the error of an iterative method.
_LEAST_GAIN = 1e-10

# Under "within_target", minutes decide only between orders that are as often late.
_MINUTES_TIE_BREAK = TIE_BREAK * 1e-3


class _Exchange(NamedTuple):
    """Two ranks of one region's order, whose stations change places."""

    region: int
    earlier: int
    later: int


def first_choices(orders: Orders) -> Plan:
    """Return the plan of some run cards: each region's first station."""
    return np.ascontiguousarray(orders[:, 0])


class CardSearch:
    """A local search for run cards, which ends no worse than it starts by its scorer.

    Args:
        scorer: It judges every trial.
        settings: The objective, and whether first choices are kept.
        starts: The scores of the orders to start from. If first choices are kept,
            only the first of these is used, and they are its own. Otherwise those that
            break a rule are left out, and one must remain.
        constraints: The rules that new first choices must keep.
        cheapest_plan: Given regions x stations costs and a plan that keeps the rules,
            it returns the cheapest such plan that it finds.
        effort: The threads that score trials.

    Attributes:
        best: The scores of the best orders so far.
    """

    def __init__(
        self,
        scorer: Scorer,
        settings: DispatchSettings,
        starts: list[AnyScores],
        constraints: Constraints,
        cheapest_plan: Callable[[Floats, Plan], Plan],
        effort: Effort,
    ) -> None:
        service = scorer.service
        n_stations = service.territory.n_stations
        self._scorer = scorer
        self._service = service
        self._constraints = constraints
        self._cheapest_plan = cheapest_plan
        self._effort = effort
        self._objective = settings.objective
        self._costs = call_costs(
            service, settings.objective, scorer.expected_responses()
        )
        self._depth = min(service.settings.depth or n_stations, n_stations)
        self._trials_left = 0

        self._kept_ranks = 1 if settings.keep_first_due else 0
        if settings.keep_first_due:
            starts = starts[:1]
        starts = [start for start in starts if self._is_feasible(start.orders)]
        self.best = min(starts, key=self._cost)
        self._best_cost = self._cost(self.best)

    def run(self) -> AnyScores:
        """Search, and return the scores of the best orders found."""
        prices = self._follow_implied_costs()
        if self._scorer.method not in ("chain", "hypercube"):
            return self.best
        if self._has_few_orders():
            self._try_all_orders()
            return self.best

        n_regions = self._service.territory.n_regions
        work_a_trial = self._count_states(self.best.orders) + n_regions
        self._trials_left = min(_MAX_TRIALS, int(_MAX_WORK / work_a_trial))
        prices = self._tune_prices(prices)
        self._exchange_ranks(prices)
        return self.best

    def _follow_implied_costs(self) -> Floats:
        prices: Floats = np.zeros(self._service.territory.n_stations)
        for _ in range(_PRICING_ROUNDS):
            for _ in range(_FIXED_POINT_STEPS):
                # Half steps keep the iteration from oscillating.
                prices = (prices + implied_costs(self.best, self._costs, prices)) / 2
            self._try(self._orders_at(prices * factor) for factor in _PRICE_FACTORS)
        return prices

    def _tune_prices(self, prices: Floats) -> Floats:
        """Make a pattern search on the prices, with about half the trials at most."""
        reserve = self._trials_left // 2
        identity = np.eye(len(prices))
        directions = np.concatenate([identity, -identity])
        step = max(prices.mean(), _LEAST_FIRST_PRICE) / 2
        while self._trials_left > reserve and step > prices.mean() / 100 + _LEAST_STEP:
            neighbours = prices + directions * step
            winner = self._try(map(self._orders_at, neighbours))
            if winner is None:
                step /= 2
            else:
                prices = neighbours[winner]
        return prices

    def _exchange_ranks(self, prices: Floats) -> None:
        priced_costs = self._priced_costs(prices)
        improved = True
        while improved and self._trials_left > 0:
            improved = False
            most = min(self._trials_left, _EXCHANGES_A_ROUND)
            for region, earlier, later in self._exchanges(priced_costs)[:most]:
                trial = self.best.orders.copy()
                trial[region, [earlier, later]] = trial[region, [later, earlier]]
                if self._try([trial]) is not None:
                    improved = True

    def _exchanges(self, priced_costs: Floats) -> list[_Exchange]:
        """List exchanges near the head of each order, the most promising first."""
        orders = self.best.orders
        depth = orders.shape[1]
        calling = np.flatnonzero(self._service.call_rates).tolist()
        ranks = range(self._kept_ranks, min(_RANKS_TO_EXCHANGE, depth))
        exchanges = []
        allowed = self._constraints.allowed
        for region, earlier in product(calling, ranks):
            farthest = min(earlier + _FARTHEST_EXCHANGE, depth - 1)
            for later in range(earlier + 1, farthest + 1):
                station = orders[region, later]
                if station != END and (earlier > 0 or allowed[region, station]):
                    exchanges.append(_Exchange(region, earlier, later))

        def weighted_difference(exchange: _Exchange) -> float:
            """Stations that cost nearly the same, at an early rank, come first."""
            region, earlier, later = exchange
            earlier_cost = priced_costs[region, orders[region, earlier]]
            later_cost = priced_costs[region, orders[region, later]]
            return (1 + earlier) ** 2 * abs(earlier_cost - later_cost)

        return sorted(exchanges, key=weighted_difference)

    def _has_few_orders(self) -> bool:
        territory = self._service.territory
        free_ranks = territory.n_stations - self._kept_ranks
        log_permutations = math.lgamma(free_ranks + 1)
        return territory.n_regions * log_permutations <= math.log(_ALL_ORDERS_UP_TO)

    def _try_all_orders(self) -> None:
        n_stations = self._service.territory.n_stations
        whole_orders = self._orders_at(np.zeros(n_stations), depth=n_stations)
        choices = map(self._arrangements, whole_orders)
        self._try(np.array(orders, PLAN) for orders in product(*choices))

    def _arrangements(self, order: Positions) -> list[tuple[int, ...]]:
        """List the distinct orders that one region could have."""
        kept = order[: self._kept_ranks]
        movable = order[order != END][self._kept_ranks :]
        ends = order[order == END]
        whole = ((*kept, *arranged, *ends) for arranged in permutations(movable))
        return sorted({arrangement[: self._depth] for arrangement in whole})

    def _priced_costs(self, prices: Floats) -> Floats:
        """Return regions x stations: a call's cost, plus the price of its minutes."""
        # The cost is infinite already where the response is.
        response_minutes = np.nan_to_num(self._service.response_minutes, posinf=0)
        busy_minutes = response_minutes + self._service.settings.on_site_minutes
        return self._costs.answered + prices * busy_minutes

    def _orders_at(self, prices: Floats, depth: int | None = None) -> Orders:
        costs = self._priced_costs(prices)
        plan = first_choices(self.best.orders)
        if not self._kept_ranks:
            plan = self._cheapest_plan(costs, plan)
        costs[np.arange(len(costs)), plan] = -np.inf
        return cheapest_first(self._service, costs, depth or self._depth)

    def _try(self, candidates: Iterable[Orders]) -> int | None:
        """Keep the best of the candidates if it is better, and return its position."""
        winner = None
        for position, scores in enumerate(self._effort.map(self._score, candidates)):
            self._trials_left -= 1
            cost = math.inf if scores is None else self._cost(scores)
            if scores is not None and cost < self._best_cost - _LEAST_GAIN:
                self.best = scores
                self._best_cost = cost
                winner = position
        return winner

    def _score(self, orders: Orders) -> AnyScores | None:
        """Score orders, unless they break a rule or make the chain too large."""
        if not self._is_feasible(orders):
            return None
        is_chain = self._scorer.method == "chain"
        if is_chain and self._count_states(orders) > MAX_STATES["chain"]:
            return None
        return self._scorer.score(orders)

    def _is_feasible(self, orders: Orders) -> bool:
        """Whether the first choices are kept on request, or else keep the rules."""
        return bool(self._kept_ranks or self._constraints.kept_by(orders[:, 0])[0])

    def _count_states(self, orders: Orders) -> int:
        if self._scorer.method == "chain":
            return chain.count_states(self._service, orders)
        return hypercube.count_states(self._service.units)

    def _cost(self, scores: AnyScores) -> float:
        if scores.is_overloaded:
            return math.inf
        if self._objective == "mean_response":
            return scores.mean_response_minutes
        return _MINUTES_TIE_BREAK * scores.mean_response_minutes - scores.within_target
