"""Estimate unit unavailability and out-of-district dispatch from the log.

Calls are of three kinds. Where the own station is clearly the nearest, another comes
only if it has nobody to send, or if stations take calls in turn. Where a rival is about
as near, the further misses show the crossing, to a nearer rival or to a farther one.

Each is fitted only if the log shows misses while the own station had a free unit.
Its size is then set so that the replay misses as often as the log does.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.calls.log import UNSTATED, under_way
from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.response.queueing.service import own_station_first
from sectorize.response.replay.dispatch import ABOUT_AS_NEAR, RIVAL_RANKS
from sectorize.response.replay.fit.effects import shrunken_effects
from sectorize.response.replay.fit.evidence import Evidence
from sectorize.response.replay.fleet import MOST_AWAY, main_units_by_hour
from sectorize.response.replay.model import MAIN_TYPE, Crews, ResponseModel
from sectorize.response.replay.trips import Layout, nominal_times, trips_of

CLEAR, FARTHER_RIVAL, NEARER_RIVAL = _KINDS = range(3)
_OTHER = -1

# Fewer misses than this, or a smaller share, are slips in the log.
_FEWEST_MISSES = 5
_LEAST_MISSED_SHARE = 0.01

# Each round removes most of the difference that is left.
_ROUNDS = 3
_MOST_CHANGE_A_ROUND = 2.0

# A unit with no closing time is taken to be free after this many times on site. One
# with such a time is free this many minutes later, since times are rounded.
_SURELY_FREE_AFTER = 2
_ROUNDING_MINUTES = 1

# The shares of time away that are tried, to tell a unit's own from its station's.
_SHARES = np.linspace(0, MOST_AWAY, 91)


class Answers(NamedTuple):
    """Who answered each of the log's calls.

    Attributes:
        kinds: Each call's kind, or a negative number where it shows nothing.
        own: Its own station.
        hour: Its hour of the day, or a negative number.
        is_missed: Whether another came first.
        free_units: How many units the log shows that its own station had free.
    """

    kinds: Positions
    own: Positions
    hour: Positions
    is_missed: Mask
    free_units: Counts


def answers_in(known: Evidence, model: ResponseModel) -> Answers:
    """Return who answered each of a log's calls, and whether its own could have."""
    log = known.log
    calls = log.calls
    units = log.units
    territory = known.territory
    is_main = ~known.fleet.is_outside & (known.fleet.unit_types == MAIN_TYPE)
    stations = territory.from_site_positions(units.site.clip(UNSTATED))
    stations[known.fleet.is_outside] = UNSTATED
    # Left out, a station that logs no times would seem to miss every call.
    is_untimed = np.isin(units.site, log.untimed_sites)
    came = np.where(units.has_arrived | is_untimed, stations, UNSTATED)[calls.first]

    jobs = is_main & (stations >= 0)
    came_in = calls.minute[units.call]
    freed = log.freed(_SURELY_FREE_AFTER * known.settings.on_site_minutes)
    own = known.own.clip(0)
    busy = under_way(
        (came_in + log.sent - _ROUNDING_MINUTES)[jobs],
        (came_in + freed + _ROUNDING_MINUTES)[jobs],
        stations[jobs],
        calls.minute + log.sent[calls.first],
        own,
    )
    # The call's own unit was free until it was sent.
    busy -= (came == own) & is_main[calls.first]
    on_duty = main_units_by_hour(territory, known.fleet.crews)
    free_units = (on_duty[own, log.hour_of_day] - busy).clip(0)

    is_telling = is_main & (known.is_timely | is_untimed)
    layout = trips_of(territory, model).layout
    kinds = kinds_of_calls(territory, layout, calls.region, calls.offset)
    return Answers(
        kinds=np.where((came >= 0) & (known.own >= 0), kinds, UNSTATED),
        own=own,
        hour=log.hour_of_day,
        is_missed=came != own,
        free_units=free_units * is_telling[calls.first],
    )


def kinds_of_calls(
    territory: Territory, layout: Layout, regions: Positions, offsets: Floats
) -> Positions:
    """Return each call's kind, by how near its own station is beside the next best."""
    orders = own_station_first(territory, territory.today, 1 + RIVAL_RANKS)
    stations = orders[regions]
    minutes = np.column_stack(
        [nominal_times(layout, regions, offsets, rank) for rank in stations.T]
    )
    if minutes.shape[1] == 1:
        return np.full(len(regions), _OTHER)
    calls = np.arange(len(regions))
    minutes = np.where(np.isnan(minutes), np.inf, minutes)
    rank = 1 + minutes[:, 1:].argmin(axis=1)
    own = minutes[:, 0]
    rival = minutes[calls, rank]
    at_centre = layout.minutes[regions, stations[:, 0]]
    rival_at_centre = layout.minutes[regions, stations[calls, rank]]
    is_close = (own <= ABOUT_AS_NEAR * rival) | (
        at_centre <= ABOUT_AS_NEAR * rival_at_centre
    )
    return np.select(
        [rival > ABOUT_AS_NEAR * own, rival >= own, is_close],
        [CLEAR, FARTHER_RIVAL, NEARER_RIVAL],
        _OTHER,
    )


def missed_shares(kinds: Positions, is_missed: Mask) -> Floats:
    """Return, for each kind of call, the share that another station answered."""
    is_known = kinds >= 0
    calls = np.bincount(kinds[is_known], minlength=len(_KINDS))
    misses = np.bincount(kinds[is_known], is_missed[is_known], len(_KINDS))
    return misses / calls.clip(1)


def fit_unavailability(
    crews: Crews,
    answers: Answers,
    station_ids: tuple[str, ...],
    simulate: Callable[[Crews], Floats],
    turn_among: int = 0,
) -> Crews:
    """Return the crews with the time away and crossing that make the misses match.

    Args:
        crews: With neither yet.
        answers: Who really came.
        station_ids: Those of the stations that `answers.own` counts.
        simulate: Gives the `missed_shares` of a replay with some crews.
        turn_among: If it is not 0, clear misses are put down to so many stations taking
            calls in turn, and not to time away.
    """
    is_shown = [_has_misses_while_free(answers, kind) for kind in _KINDS]
    if not any(is_shown):
        return crews
    observed = missed_shares(answers.kinds, answers.is_missed)
    simulated = while_busy = simulate(crews)
    if is_shown[CLEAR] and observed[CLEAR] > while_busy[CLEAR]:
        if turn_among:
            in_turn = float(observed[CLEAR] - while_busy[CLEAR])
            crews = replace(crews, in_turn=in_turn, turn_among=turn_among)
        else:
            crews = _with_time_away(crews, answers, station_ids)
        simulated = simulate(crews)

    for turn in range(_ROUNDS):
        if turn:
            simulated = simulate(crews)
        if simulated[CLEAR] > while_busy[CLEAR]:
            wanted = (observed - while_busy)[CLEAR] / (simulated - while_busy)[CLEAR]
            factor = np.clip(wanted, 1 / _MOST_CHANGE_A_ROUND, _MOST_CHANGE_A_ROUND)
            crews = replace(
                crews,
                away_alone=min(MOST_AWAY, float(crews.away_alone * factor)),
                away_together=min(MOST_AWAY, float(crews.away_together * factor)),
                in_turn=min(1.0, float(crews.in_turn * factor)),
            )
        # Crossing multiplies the share of calls that the own station keeps.
        kept = (1 - observed) / (1 - simulated).clip(1e-9)
        shares = np.array([0, crews.cross_to_farther, crews.cross_to_nearer])
        _, farther, nearer = ((1 - (1 - shares) * kept).clip(0, 1) * is_shown).tolist()
        crews = replace(crews, cross_to_farther=farther, cross_to_nearer=nearer)
    return crews


def _has_misses_while_free(answers: Answers, kind: int) -> bool:
    misses = answers.is_missed[(answers.kinds == kind) & (answers.free_units > 0)]
    return misses.sum() >= max(_FEWEST_MISSES, _LEAST_MISSED_SHARE * len(misses))


def _with_time_away(
    crews: Crews, answers: Answers, station_ids: tuple[str, ...]
) -> Crews:
    """Take the likeliest shares of time away, and the stations' and hours' factors.

    A station with several free units misses a call only if all are away. How often that
    happens tells time away alone from time away together.
    """
    is_telling = (answers.kinds == CLEAR) & (answers.free_units > 0)
    free = answers.free_units[is_telling]
    is_missed = answers.is_missed[is_telling]
    own = answers.own[is_telling]

    def chance(alone: Floats, together: Floats, free_units: Counts) -> Floats:
        return (together + (1 - together) * alone**free_units).clip(1e-9, 1 - 1e-9)

    # With one free unit everywhere they cannot be told apart, and it is all alone.
    togethers = _SHARES if np.ptp(free) else _SHARES[:1]
    alone, together = (grid.reshape(-1, 1) for grid in np.meshgrid(_SHARES, togethers))
    misses = np.bincount(free, is_missed)
    chances = chance(alone, together, np.arange(len(misses)))
    answered = np.bincount(free) - misses
    log_likelihood = np.log(chances) @ misses + np.log1p(-chances) @ answered
    best = log_likelihood.argmax()

    expected = chance(alone[best], together[best], free)
    effects = shrunken_effects(is_missed - expected, own, len(station_ids))
    calls = np.bincount(own, minlength=len(station_ids))
    usual = np.bincount(own, expected, len(station_ids)) / calls.clip(1)
    factors = {
        station_ids[station]: max(0.0, float(1 + effects[station] / usual[station]))
        for station in np.flatnonzero(effects)
    }
    by_hour = shrunken_effects(
        is_missed - expected, answers.hour[is_telling], HOURS_A_DAY
    )
    return replace(
        crews,
        away_by_hour=tuple((1 + by_hour / expected.mean()).clip(0).tolist()),
        away_alone=alone[best].item(),
        away_together=together[best].item(),
        away_factors=factors,
    )
