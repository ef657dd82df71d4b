"""The units of a territory, and when each is on duty and not away.

A unit's time is cut into spells of an hour, and a hash of the unit and the spell says
whether it is away. So no event is needed for it, and a unit is away at the same times
in every plan and every fleet. One that is on a call finishes it first.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.compiled import inlined, step
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.response.replay.model import MAIN_TYPE, Crews

NOBODY = -1
"""In place of a unit or a station."""

MOST_AWAY = 0.9
"""No unit is away for more of the time, so that a call that waits is answered."""

_SPELL_MINUTES = 60

# The constants of the SplitMix64 generator, after Steele, Lea and Flood.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_ONE = np.uint64(0xBF58476D1CE4E5B9)
_MIX_TWO = np.uint64(0x94D049BB133111EB)


class Roster(NamedTuple):
    """The units, station by station.

    Attributes:
        first_unit: Where each station's units start, and where those of the last end.
        station: Each unit's station.
        unit_type: Each unit's type.
        on_duty: Units x the simulated hours of a week.
        key: What each unit's own spells away are hashed from.
        away: The share of its spells that it is away on its own.
        station_key: The same for the spells that a whole station is away.
        station_away: The share of those.
        away_by_hour: What both shares are multiplied by, in each simulated hour.
    """

    first_unit: Positions
    station: Positions
    unit_type: Positions
    on_duty: Mask
    key: Counts
    away: Floats
    station_key: Counts
    station_away: Floats
    away_by_hour: Floats


def roster_of(
    territory: Territory, crews: Crews, clock: Positions, seed: str
) -> Roster:
    """List a territory's units, less any that is never on duty.

    Args:
        territory: Its stations and their `units`.
        crews: Their types, shifts and time away.
        clock: The hour of the day in each simulated hour of a week.
        seed: It decides when units are away.
    """
    stations = []
    unit_types = []
    on_duty = []
    keys = []
    for station, name in enumerate(territory.station_ids):
        by_type = units_by_hour(crews, name, int(territory.units[station]))[:, clock]
        for unit_type, by_hour in enumerate(by_type):
            for number in range(by_hour.max()):
                stations.append(station)
                unit_types.append(unit_type)
                on_duty.append(by_hour > number)
                keys.append(_key(seed, name, unit_type, number))

    names = territory.station_ids
    factors = np.array([crews.away_factors.get(name, 1.0) for name in names])
    of_units = np.array(stations, dtype=np.int64)
    return Roster(
        first_unit=of_units.searchsorted(np.arange(len(names) + 1)),
        station=of_units,
        unit_type=np.array(unit_types, dtype=np.int64),
        on_duty=np.array(on_duty, dtype=bool).reshape(-1, len(clock)),
        key=np.array(keys, dtype=np.int64),
        away=crews.away_alone * factors[of_units],
        station_key=np.array([_key(seed, name) for name in names], dtype=np.int64),
        station_away=crews.away_together * factors,
        away_by_hour=np.array(crews.away_by_hour, dtype=float)[clock],
    )


def units_by_hour(crews: Crews, station: str, units: int) -> Counts:
    """Return types x hours of the day: a station's units on duty, given its `units`.

    A change in `units` is a change in the main type. Other types go only when there is
    no more room for them.
    """
    counts = np.zeros(len(crews.type_names), dtype=np.int64)
    if units:
        counts[1:] = crews.other_units.get(station, 0)
    counts[MAIN_TYPE] = units
    if crews.counts_all_types:
        counts[1:] = np.diff(np.minimum(counts[1:].cumsum(), units), prepend=0)
        counts[MAIN_TYPE] -= counts[1:].sum()

    by_hour = np.repeat(counts[:, None], HOURS_A_DAY, axis=1)
    by_hour[MAIN_TYPE] -= crews.off_duty.get(station, 0)
    return by_hour.clip(0)


def main_units_by_hour(territory: Territory, crews: Crews) -> Counts:
    """Return stations x hours of the day: the units of the main type on duty."""
    stations = zip(territory.station_ids, territory.units.tolist(), strict=True)
    return np.array([units_by_hour(crews, *each)[MAIN_TYPE] for each in stations])


def _key(*names: object) -> int:
    digest = hashlib.blake2b(repr(names).encode(), digest_size=7)
    return int.from_bytes(digest.digest())


@inlined
def free_unit(
    roster: Roster, free_at: Floats, station: int, unit_type: int, now: float
) -> int:
    """Return a unit of this station and type that can be sent now, or `NOBODY`."""
    for unit in range(roster.first_unit[station], roster.first_unit[station + 1]):
        is_idle = free_at[unit] <= now and roster.unit_type[unit] == unit_type
        if is_idle and _absent_until(roster, unit, now) == now:
            return unit
    return NOBODY


@step
def next_available(roster: Roster, free_at: Floats, unit: int, now: float) -> float:
    """Return the first moment from now at which a unit can be sent."""
    moment = max(now, free_at[unit])
    while True:
        back = _absent_until(roster, unit, moment)
        if back == moment:
            return moment
        moment = back


@inlined
def _absent_until(roster: Roster, unit: int, now: float) -> float:
    """Return the end of the hour off duty or the spell away, or `now` if in none."""
    hour = np.int64(np.floor(now / 60))
    if not roster.on_duty[unit, hour % roster.on_duty.shape[1]]:
        return 60.0 * (hour + 1)
    back = _away_until(roster, roster.key[unit], roster.away[unit], now)
    if back > now:
        return back
    station = roster.station[unit]
    return _away_until(
        roster, roster.station_key[station], roster.station_away[station], now
    )


@inlined
def _away_until(roster: Roster, key: int, share: float, now: float) -> float:
    if share == 0:
        return now
    # Units change spells up to half an hour early or late, so not all return at once.
    phase = key % _SPELL_MINUTES - _SPELL_MINUTES // 2
    spell = np.int64(np.floor((now + phase) / _SPELL_MINUTES))
    bits = np.uint64(key) + np.uint64(spell) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_ONE
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_TWO
    share *= roster.away_by_hour[spell % len(roster.away_by_hour)]
    if (bits >> np.uint64(11)) * 2.0**-53 >= min(share, MOST_AWAY):
        return now
    return float((spell + 1) * _SPELL_MINUTES - phase)
