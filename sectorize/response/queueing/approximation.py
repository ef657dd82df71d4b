"""The correction-factor approximation of Larson (1975) and Jarvis (1985).

A station may have several units, as in Budge, Ingolfsson and Erkut (2009). Stations are
taken as independent, and the result is corrected by how far an Erlang loss system of
the whole fleet is from independence.
"""

import numpy as np

from sectorize.model.arrays import Counts, Floats
from sectorize.model.compiled import kernel
from sectorize.response.queueing.convergence import MAX_SWEEPS, warn_unconverged
from sectorize.response.queueing.service import END, Orders, Service, Shares

# The change of a utilisation that counts as none, far under the method's own error.
_TOLERANCE = 1e-7

# An order is followed no further once so few of its calls get that far.
_NEGLIGIBLE_SHARE = 1e-8

# A full step can oscillate, so steps are damped, and more so as the sweeps go on.
_FIRST_STEP = 0.5
_LAST_STEP = 0.05
_SWEEPS_A_WHOLE_STEP = 400

# These keep divisions, logarithms and exponentials finite.
_MOST_UTILISATION = 1 - 1e-12
_LEAST_FREE = 1e-15
_TINY = 1e-300
_LARGEST_LOG = 50.0


def solve(service: Service, orders: Orders) -> Shares:
    """Return who answers each region, at a fixed point of the stations' utilisation."""
    units = service.units
    fleet = int(units.sum())
    call_rate = service.call_rates.sum()
    utilisation = np.full(len(units), 0.5)
    service_minutes = service.settings.on_site_minutes
    for sweep in range(MAX_SWEEPS):
        log_all_busy = _log_all_busy(fleet, call_rate * service_minutes)
        shares = _share_out(orders, units, utilisation**units, log_all_busy)
        calls_a_minute, busy_units = service.flows(orders, shares)
        if calls_a_minute.any():
            service_minutes = busy_units.sum() / calls_a_minute.sum()
        change = _next_utilisation(utilisation, units, busy_units) - utilisation
        step = max(_LAST_STEP, _FIRST_STEP - sweep / _SWEEPS_A_WHOLE_STEP)
        utilisation = utilisation + change * step
        if np.abs(change).max() < _TOLERANCE:
            break
    else:
        warn_unconverged("approximation", np.abs(change).max())
    return shares


def _next_utilisation(utilisation: Floats, units: Counts, busy_units: Floats) -> Floats:
    """Step towards the utilisation u at which units x u = offered x (1 - u^units)."""
    offered_load = busy_units / (1 - utilisation**units).clip(_LEAST_FREE)
    units = units.clip(1)
    updated = offered_load / (units + utilisation ** (units - 1) * offered_load)
    return np.minimum(updated, _MOST_UTILISATION)


@kernel
def _log_all_busy(fleet: int, offered_load: float) -> Floats:
    """Return, for each z, the log of the chance that z given units are all busy.

    In an Erlang loss system of s units with the offered load a, that chance is
    a^z (s - z)! / s! x G(s - z) / G(s), where G(k) sums a^i / i! up to k.
    """
    log_ratios = np.zeros(fleet + 1)
    erlang_loss = 1.0
    for units in range(1, fleet + 1):
        overflow = offered_load * erlang_loss
        log_ratios[fleet - units + 1] = np.log(offered_load / (units + overflow))
        erlang_loss = overflow / (units + overflow)
    return log_ratios.cumsum()


@kernel
def _share_out(
    orders: Orders, units: Counts, chance_full: Floats, log_all_busy: Floats
) -> Shares:
    """Pass each region's calls down its order.

    The chance that the stations tried so far are all full is the Erlang system's for
    that many units, times how much more often each station is full than one of typical
    units would be. It is kept as a logarithm, since with hundreds of units each factor
    alone would vanish.
    """
    log_typical_full = log_all_busy[1] * units
    log_full_ratios = np.log(chance_full + _TINY) - log_typical_full
    free_ratios = (1 - chance_full) / (_TINY - np.expm1(log_typical_full))

    shares = np.zeros(orders.shape)
    ranks_used = 1
    for region in range(len(orders)):
        units_tried = 0
        log_full_ratio = 0.0
        answered = 0.0
        passed_on = 1.0
        for rank in range(orders.shape[1]):
            station = orders[region, rank]
            if station == END or passed_on < _NEGLIGIBLE_SHARE:
                break
            if not units[station]:
                continue
            units_after = units_tried + units[station]
            log_also_full = log_all_busy[units_after] - log_all_busy[units_tried]
            typical_free = -np.expm1(log_also_full)
            shares[region, rank] = passed_on * typical_free * free_ratios[station]
            answered += shares[region, rank]

            units_tried = units_after
            log_full_ratio += log_full_ratios[station]
            log_passed_on = log_all_busy[units_tried] + log_full_ratio
            passed_on = np.exp(min(log_passed_on, _LARGEST_LOG))
            ranks_used = max(ranks_used, rank + 1)
        # The approximate shares, with the loss, need not sum to 1 until now.
        for rank in range(ranks_used):
            shares[region, rank] /= answered + passed_on
    return shares[:, :ranks_used].copy()
