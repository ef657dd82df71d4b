"""The search for good multipliers of the knapsack relaxation, by subgradient steps.

Any multipliers give a true bound, so nothing here needs to be exact.
"""

from typing import NamedTuple

import numpy as np

from sectorize.districting.bound.connected import solve_connected
from sectorize.districting.bound.knapsacks import (
    Multipliers,
    Pairs,
    Picks,
    solve_knapsacks,
)
from sectorize.districting.bound.pieces import Contiguity
from sectorize.districting.bound.step_schedule import Pace
from sectorize.model.arrays import Floats, Mask
from sectorize.model.compiled import kernel

_LEVEL_RATE = 0.02
"""How fast the first level follows the mean occupancy: slowly, so payments keep up."""

_SMOOTHING = 0.2
"""The newest subgradient's share of the direction. Averaging damps its zigzag."""

_UNTAKEN = 0.6
"""A payment rises by this share of a round's steps only if its region stays untaken."""


class Scales(NamedTuple):
    """What stays fixed while the multipliers for one weight are sought.

    Attributes:
        payment_steps: How far a step of length 1 moves each region's payment.
        move_price_step: The same for the price of the move budget.
        curvature: The weight, over the number of stations.
        budget: The move budget.
    """

    payment_steps: Floats
    move_price_step: float
    curvature: float
    budget: float


class Point(NamedTuple):
    """Where an ascent stands.

    Attributes:
        multipliers: The payments, the move price and the level.
        taken: Whether each pair was picked last, which the next picks must beat.
    """

    multipliers: Multipliers
    taken: Mask


class Ascent:
    """The ascent for one weight.

    Args:
        pairs: Every pair that a station may pick.
        is_likely: Whether the steps look at each of them. More are added as it goes.
        scales: The step sizes, the curvature and the budget.
        pace: The nodes that the knapsacks get.
        contiguity: The rule for the picks, if districts must be contiguous.
    """

    def __init__(
        self,
        pairs: Pairs,
        is_likely: Mask,
        scales: Scales,
        pace: Pace,
        contiguity: Contiguity | None,
    ) -> None:
        self._pairs = pairs
        self._is_likely = is_likely
        self._scales = scales
        self._pace = pace
        self._contiguity = contiguity

    def explore(self, point: Point, steps: Floats) -> Point:
        """Take steps that move the level too, and then widen what the next ones see.

        They get the pairs that the stations pick at the end, if they may pick any.
        """
        end = self._climb(point, steps, _LEVEL_RATE)
        taken = self._picks(end, self._pace.round_nodes, as_bound=False).taken
        self._is_likely |= taken

        payment_steps = self._scales.payment_steps
        rises = end.multipliers.payments - point.multipliers.payments
        is_untaken = rises > _UNTAKEN * steps.sum() * payment_steps
        hastened = payment_steps * np.where(is_untaken, self._pace.haste, 1.0)
        self._scales = self._scales._replace(payment_steps=hastened)
        return end._replace(taken=taken)

    def settle(self, point: Point, steps: Floats) -> Point:
        """Take steps at the point's own level."""
        return self._climb(point, steps, 0.0)

    def value(self, point: Point) -> float:
        """Return the Lagrangian bound at the point's level, over all the pairs."""
        payments, move_price, _ = point.multipliers
        of_picks = self._picks(point, self._pace.bound_nodes, as_bound=True).value
        return of_picks + payments.sum() - move_price * self._scales.budget

    def _picks(self, point: Point, max_nodes: int, as_bound: bool) -> Picks:
        curvature = self._scales.curvature
        return _pick(
            self._pairs, point, curvature, max_nodes, as_bound, self._contiguity
        )

    def _climb(self, point: Point, steps: Floats, level_rate: float) -> Point:
        likely = np.flatnonzero(self._is_likely)
        end = _ascend(
            self._pairs.only(likely),
            point._replace(taken=point.taken[likely]),
            self._scales,
            steps,
            level_rate,
            self._pace.step_nodes,
            self._contiguity,
        )
        taken = np.zeros_like(point.taken)
        taken[likely] = end.taken
        return end._replace(taken=taken)


@kernel
def _pick(
    pairs: Pairs,
    point: Point,
    curvature: float,
    max_nodes: int,
    as_bound: bool,
    contiguity: Contiguity | None,
) -> Picks:
    multipliers, taken = point
    # Numba settles this by type, so plain picks never wait for the other to compile.
    if contiguity is None:
        return solve_knapsacks(pairs, multipliers, curvature, max_nodes, as_bound)
    return solve_connected(
        pairs, multipliers, curvature, max_nodes, as_bound, contiguity, taken
    )


@kernel
def _ascend(
    pairs: Pairs,
    start: Point,
    scales: Scales,
    steps: Floats,
    level_rate: float,
    max_nodes: int,
    contiguity: Contiguity | None,
) -> Point:
    """Take subgradient steps of these lengths, along a running mean of directions."""
    n_stations = len(pairs.starts) - 1
    payments = start.multipliers.payments.copy()
    move_price = start.multipliers.move_price
    level = start.multipliers.level
    taken = start.taken
    directions = np.zeros(len(payments))
    move_direction = 0.0
    for length in steps:
        point = Point(Multipliers(payments, move_price, level), taken)
        picks = _pick(pairs, point, scales.curvature, max_nodes, False, contiguity)
        taken = picks.taken

        for region in range(len(payments)):
            shortage = 1 - picks.takers[region]
            directions[region] += _SMOOTHING * (shortage - directions[region])
            payments[region] += (
                length * scales.payment_steps[region] * directions[region]
            )

        overspent = picks.spent - scales.budget
        move_direction += _SMOOTHING * (overspent - move_direction)
        move_price += length * scales.move_price_step * move_direction
        move_price = max(0.0, move_price)
        level += level_rate * (picks.occupancy / n_stations - level)
    return Point(Multipliers(payments, move_price, level), taken)
