"""The 90th percentile of response, where some calls are never answered.

A lost call is never reached, so it ranks after every answered one, whatever
`loss_minutes` is. The percentile is therefore a real arrival time whenever at most a
tenth of the calls are lost. When more are, there is no such time, and `loss_minutes`
stands in for it.
"""

import numpy as np

from sectorize.model.arrays import Floats

NEVER_REACHED = "over 10% lost"
"""What people are shown in place of a percentile that falls among the lost calls."""

_PERCENTILE = 0.9

# Shares are sums of floats, so none, or exactly a tenth, may come out as slightly more.
_ROUNDING = 1e-12


def p90_is_reached(loss_probability: float) -> bool:
    """Say whether so few calls are lost that the percentile is a real arrival time."""
    return loss_probability <= 1 - _PERCENTILE + _ROUNDING


def p90_minutes(
    minutes: Floats, shares: Floats, lost: float, loss_minutes: float
) -> float:
    """Return the least time within which nine calls in ten are reached.

    Args:
        minutes: The response of each way in which a call can be answered.
        shares: The share of all calls that is answered in each of those ways.
        lost: The share of all calls that is lost. With `shares`, it sums to 1.
        loss_minutes: What to return if fewer than nine calls in ten are answered.
    """
    if not p90_is_reached(lost):
        return loss_minutes
    happens = shares > _ROUNDING
    minutes = minutes[happens]
    quickest_first = np.argsort(minutes, kind="stable")
    reached = shares[happens][quickest_first].cumsum()
    # Rounding can leave all the answered calls just short of nine in ten.
    position = min(int(reached.searchsorted(_PERCENTILE)), len(reached) - 1)
    return float(minutes[quickest_first[position]])


def p90_of_sample(minutes: Floats, loss_minutes: float) -> float:
    """Return the same for one or more calls, of which the lost ones are infinite."""
    position = int(np.ceil(_PERCENTILE * len(minutes) - _ROUNDING * len(minutes))) - 1
    found = float(np.partition(minutes, position)[position])
    return loss_minutes if found == np.inf else found
