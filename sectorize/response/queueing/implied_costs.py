"""Kelly's implied costs: what a busy minute at each station costs later callers.

A busy unit turns some calls away from its station. The price of its time is how many,
times what more they cost at the stations that they go on to.
"""

import numpy as np

from sectorize.model.arrays import Counts, Floats
from sectorize.response.queueing.orders import CallCosts
from sectorize.response.queueing.scores import AnyScores
from sectorize.response.queueing.service import END

# The mean cost of a smaller share of calls would be mostly noise.
_LEAST_SHARE_TO_AVERAGE = 1e-3


def implied_costs(scores: AnyScores, costs: CallCosts, prices: Floats) -> Floats:
    """Make one step towards the fixed point, and return each station's new price.

    Args:
        scores: The orders, and who answers each region under them.
        costs: What a call costs.
        prices: The present price of a busy minute at each station, which is charged
            to the calls that overflow to it.
    """
    service = scores.service
    shares = scores.shares
    orders = scores.orders[:, : shares.shape[1]]

    # Each of these is regions x ranks.
    direct_costs = np.take_along_axis(costs.answered, orders, axis=1)
    direct_costs = np.where(orders == END, 0.0, direct_costs)
    busy_minutes = service.responses(orders) + service.settings.on_site_minutes
    priced_costs = direct_costs + prices[orders] * busy_minutes
    passed_on = (1 - shares.cumsum(axis=1)).clip(0)
    offered = service.call_rates[:, None] * (passed_on + shares) * (orders != END)
    overflow_costs = _overflow_costs(scores, costs, priced_costs, passed_on)

    def sum_over_offered_calls(values: Floats) -> Floats:
        stations = orders.clip(0).ravel()
        sums = np.bincount(stations, (offered * values).ravel(), len(prices))
        return sums.astype(float, copy=False)

    offered_load = sum_over_offered_calls(busy_minutes)
    blocking = _erlang_loss(offered_load, service.units)
    blocking_with_one_fewer = _erlang_loss(offered_load, service.units - 1)
    extra_costs = sum_over_offered_calls((overflow_costs - direct_costs).clip(0))
    return (blocking_with_one_fewer - blocking) * extra_costs


def _overflow_costs(
    scores: AnyScores, costs: CallCosts, priced_costs: Floats, passed_on: Floats
) -> Floats:
    """Return regions x ranks: the mean cost of a call that the rank passes on."""
    n_regions, n_ranks = scores.shares.shape
    spent = priced_costs * scores.shares
    spent_from_here = spent[:, ::-1].cumsum(axis=1)[:, ::-1]
    spent_later = np.column_stack([spent_from_here[:, 1:], np.zeros(n_regions)])
    lost = passed_on[:, -1:]
    total = spent_later + lost * costs.lost
    mean = total / passed_on.clip(_LEAST_SHARE_TO_AVERAGE)

    # Where hardly a call is passed on, the next station says what one would cost.
    next_stations = np.roll(scores.orders, -1, axis=1)[:, :n_ranks]
    at_next = np.take_along_axis(costs.answered, next_stations, axis=1)
    at_next = np.where(np.isfinite(at_next), at_next, costs.lost)
    return np.where(passed_on > _LEAST_SHARE_TO_AVERAGE, mean, at_next)


def _erlang_loss(offered_load: Floats, units: Counts) -> Floats:
    """Return the share of calls that each station turns away, by Erlang's B formula."""
    loss = np.ones(len(units))
    for unit in range(1, units.max() + 1):
        overflow = offered_load * loss
        loss = np.where(unit <= units, overflow / (unit + overflow), loss)
    return loss
