"""The types, numbers and shifts of the units, as a log shows them.

The stations' file says how many units there are to plan with. The log says how many
there were when it was made, and it is against those that its responses are fitted.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.model.arrays import Counts, Mask, Positions
from sectorize.model.errors import counted, listed, warn
from sectorize.model.territory import Territory
from sectorize.response.replay.fit.logbook import UNLISTED, UNSTATED, Logbook, under_way
from sectorize.response.replay.model import HOURS_A_DAY, MAIN_TYPE, Crews

# A type with fewer rows says too little about itself, and counts as the main one.
_FEWEST_ROWS_A_TYPE = 20
_MOST_TYPES = 12

# A station has so many units if that many were out together on this share of its jobs,
# and more than once. Rarer overlaps are late entries, or a unit standing in.
_SHARE_AT_PEAK = 0.01
_FEWEST_AT_PEAK = 2
# Times that are cut to the minute can make one job seem to overlap the next.
_OVERLAP_MINUTES = 1.5

# Fewer calls than this with outside aid alone are a neighbour's help now and then.
_NOTABLE_SHARE_OF_OTHERS = 0.1

# A call sign is a station's own if it has this share of the jobs of its busiest.
_SHARE_OF_BUSIEST_SIGN = 0.1

# A file counts every type if it has nearly as many units as the log shows of them all.
_SHARE_OF_ALL_TYPES = 0.9

# A station was not there if it answered none of so many calls of its own district.
_CALLS_TO_SHOW_ABSENCE = 20

# A unit is off duty in a stretch of this many hours in which it never went, though it
# would have gone so many times at its rate in the other hours.
_SHORTEST_TIME_OFF = 4
_JOBS_TO_SHOW_TIME_OFF = 20


class LoggedFleet(NamedTuple):
    """The units behind a log.

    Attributes:
        crews: Their types and shifts.
        units: For each site, what its `units` was while the log was made.
        unit_types: For each of the log's units, its type in `crews`.
        is_outside: For each of them, whether it came from no listed station.
    """

    crews: Crews
    units: Counts
    unit_types: Positions
    is_outside: Mask


def fit_fleet(log: Logbook, territory: Territory, typed: set[str]) -> LoggedFleet:
    """Work out the fleet that answered a log's calls.

    Args:
        log: The calls.
        territory: The stations as they are filed, before any `[what_if]`.
        typed: The types that the stations' file has a column for.
    """
    names, unit_types, is_outside = _types(log, typed)
    sites = np.where(is_outside, UNLISTED, log.units.site)
    ids = territory.sites.ids
    shown = _counts(log, sites, unit_types, (len(ids), len(names)))
    filed = territory.fleet.units

    others = shown[:, 1:].sum(axis=1)
    main = shown[:, MAIN_TYPE]
    counts_all = bool(others.any() and filed.sum() >= _SHARE_OF_ALL_TYPES * shown.sum())
    units = filed.copy()
    if log.has(log.units.close):
        units = np.where(main, main + counts_all * others, filed)
    units[_absent(log, territory, sites)] = 0
    _warn_of_more_units(log, territory, units)

    crews = Crews(
        type_names=names,
        other_units={
            ids[site]: shown[site, 1:].tolist() for site in others.nonzero()[0]
        },
        counts_all_types=counts_all,
        off_duty=_time_off(
            log, np.where(unit_types == MAIN_TYPE, sites, -1), main, ids
        ),
    )
    _tell_of(log, crews, shown, is_outside)
    return LoggedFleet(crews, units, unit_types, is_outside)


def _types(log: Logbook, typed: set[str]) -> tuple[tuple[str, ...], Positions, Mask]:
    """Return the types that stand at stations, each unit's, and which are outside."""
    units = log.units
    is_outside = units.site == UNLISTED
    has_type = units.unit_type != UNSTATED
    if not has_type.any():
        return ("",), np.zeros(len(units.call), dtype=np.int64), is_outside

    n_words = len(log.type_names)
    rows = np.bincount(units.unit_type[has_type], minlength=n_words)
    at_stations = np.bincount(
        units.unit_type[has_type & (units.site >= 0)], None, n_words
    )
    main = int((at_stations if at_stations.any() else rows).argmax())
    # Such as ambulances that are posted on the street, and officers.
    has_no_station = (2 * at_stations < rows) & ~np.isin(log.type_names, list(typed))
    has_no_station[main] = False
    is_own_type = ~has_no_station & (rows >= _FEWEST_ROWS_A_TYPE)
    commonest_first = np.argsort(-rows, kind="stable")
    others = [word for word in commonest_first if is_own_type[word] and word != main]
    kept = [main, *others][:_MOST_TYPES]

    type_of_word = np.full(n_words + 1, MAIN_TYPE)
    type_of_word[kept] = np.arange(len(kept))
    is_outside |= has_type & has_no_station[units.unit_type]
    names = tuple(log.type_names[word] for word in kept)
    return names, type_of_word[units.unit_type], is_outside


def _counts(
    log: Logbook, sites: Positions, unit_types: Positions, shape: tuple[int, int]
) -> Counts:
    """Return sites x types: how many units the log shows."""
    is_listed = sites >= 0
    groups = np.where(is_listed, sites * shape[1] + unit_types, UNSTATED)
    n_groups = shape[0] * shape[1]
    jobs = np.bincount(groups[is_listed], minlength=n_groups)
    of_station = np.repeat(jobs.reshape(shape).sum(axis=1), shape[1])
    counts = (jobs >= np.maximum(_FEWEST_AT_PEAK, _SHARE_AT_PEAK * of_station)) * 1

    if log.has(log.units.close):
        counts *= _most_out_together(log, groups, jobs)
    else:
        regular = [group for group, _ in _regular_signs(log, groups)]
        counts *= np.bincount(regular, minlength=n_groups).clip(1)
    return counts.reshape(shape)


def _most_out_together(log: Logbook, groups: Positions, jobs: Counts) -> Counts:
    """Return the most units of each group that were often busy at once, or else 1."""
    units = log.units
    # With no dispatch time, a call that is still waiting must not count as a unit out.
    out_by = (
        log.sent if log.has(units.dispatch) else np.fmin(units.departure, units.arrival)
    )
    is_timed = (groups >= 0) & (units.close > out_by + _OVERLAP_MINUTES)
    came_in = log.calls.minute[units.call[is_timed]]
    starts = came_in + out_by[is_timed]
    ends = came_in + units.close[is_timed]
    moments = starts + _OVERLAP_MINUTES
    groups = groups[is_timed]
    out = under_way(starts, ends, groups, moments, groups)

    signs = units.call_sign[is_timed]
    if (signs != UNSTATED).all():
        # A unit that seems to be on two jobs at once was closed late on one of them.
        out -= under_way(starts, ends, signs, moments, signs) - 1

    most = np.ones(len(jobs), dtype=np.int64)
    often = np.maximum(_FEWEST_AT_PEAK, _SHARE_AT_PEAK * jobs)
    for level in range(2, out.max(initial=0) + 1):
        most[np.bincount(groups[out >= level], minlength=len(jobs)) >= often] = level
    return most


def _regular_signs(log: Logbook, groups: Positions) -> list[tuple[int, Positions]]:
    """Return each call sign that a group often sent: the group, and the sign's rows."""
    signs = log.units.call_sign
    rows = np.flatnonzero((groups >= 0) & (signs != UNSTATED))
    by_sign = pd.Series(rows).groupby([groups[rows], signs[rows]]).indices
    busiest: dict[int, int] = {}
    for (group, _), own in by_sign.items():
        busiest[group] = max(busiest.get(group, 0), len(own))
    return [
        (group, rows[own])
        for (group, _), own in by_sign.items()
        if len(own) >= _SHARE_OF_BUSIEST_SIGN * busiest[group]
    ]


def _absent(log: Logbook, territory: Territory, sites: Positions) -> Mask:
    """Mark the sites that have units in the file, and yet never answered a call."""
    calls = log.calls
    is_known = (calls.region >= 0) & (sites[calls.first] >= 0)
    own = territory.to_site_positions(territory.today)[calls.region[is_known]]
    n_sites = len(territory.sites)
    is_absent = np.bincount(own, minlength=n_sites) >= _CALLS_TO_SHOW_ABSENCE
    is_absent &= np.bincount(sites[sites >= 0], minlength=n_sites) == 0
    is_absent &= territory.fleet.units > 0
    if is_absent.any():
        names = listed(np.array(territory.sites.ids)[is_absent])
        warn(
            f"In {log.file}, no unit ever came from station {names}, so it is taken "
            "to be newer than the log."
        )
    return is_absent


def _time_off(
    log: Logbook, sites: Positions, units: Counts, ids: tuple[str, ...]
) -> dict[str, list[int]]:
    """Return `Crews.off_duty`, from the hours in which call signs never go."""
    if not log.calls.has_hour.all():
        return {}
    sent_at = log.calls.minute[log.units.call] + log.sent
    hours = (sent_at // 60).astype(np.int64) % HOURS_A_DAY
    of_all = np.bincount(hours, minlength=HOURS_A_DAY)
    on_duty = np.zeros((len(ids), HOURS_A_DAY))
    for site, rows in _regular_signs(log, sites):
        jobs = np.bincount(hours[rows], minlength=HOURS_A_DAY)
        on_duty[site] += _hours_on_duty(jobs, of_all)
    shares = on_duty / on_duty.max(axis=1, keepdims=True).clip(1)
    fewer = np.rint(units[:, None] * (1 - shares)).astype(int)
    has_shifts = on_duty.any(axis=1) & fewer.any(axis=1)
    return {ids[site]: fewer[site].tolist() for site in np.flatnonzero(has_shifts)}


def _hours_on_duty(jobs: Counts, of_all: Counts) -> Mask:
    """Return the hours of the day outside a unit's longest time off, if it has one."""
    worked = np.flatnonzero(jobs)
    gaps = np.diff(worked, append=worked[0] + HOURS_A_DAY) - 1
    hours_since = (np.arange(HOURS_A_DAY) - worked[gaps.argmax()] - 1) % HOURS_A_DAY
    is_off = hours_since < gaps.max()
    expected = jobs.sum() * of_all[is_off].sum() / of_all[~is_off].sum()
    if gaps.max() >= _SHORTEST_TIME_OFF and expected >= _JOBS_TO_SHOW_TIME_OFF:
        return ~is_off
    return np.ones(HOURS_A_DAY, dtype=bool)


def _warn_of_more_units(log: Logbook, territory: Territory, shown: Counts) -> None:
    filed = territory.fleet.units
    sites = np.flatnonzero(shown > filed)
    if len(sites):
        ids = territory.sites.ids
        facts = (f"{ids[site]} ({shown[site]} against {filed[site]})" for site in sites)
        warn(
            f"{log.file} shows more units out at once than the stations' file gives "
            f"station {listed(facts, 4)}. The file is followed."
        )


def _tell_of(log: Logbook, crews: Crews, shown: Counts, is_outside: Mask) -> None:
    if is_outside.any():
        warn(
            f"In {log.file}, {is_outside.mean():.1%} of the units sent are from no "
            "listed station. The replay has them as outside aid, which takes the same "
            "calls and the same time whatever the plan."
        )
    main, *others = crews.type_names
    n_calls = len(np.unique(log.units.call))
    unaided = 1 - len(np.unique(log.units.call[~is_outside])) / max(1, n_calls)
    if main and unaided >= _NOTABLE_SHARE_OF_OTHERS:
        warn(
            f"In {log.file}, {unaided:.0%} of the calls had no unit from a listed "
            "station, yet they count in the stations' workloads and in the response "
            "times. If they are another service's work, keep only your units, as in "
            f'calls.where = {{ unit_type = "{main}" }}.'
        )
    if others:
        totals = zip(others, shown.sum(axis=0)[1:], strict=True)
        meaning = "include them" if crews.counts_all_types else f"be those of {main}"
        warn(
            f"Beside {main}, {log.file} shows units of these types at the stations: "
            f"{listed(f'{total} {name}' for name, total in totals)}. A station's "
            f"`units` are taken to {meaning}. To set them, add a column such as "
            f"units_{others[0]}."
        )
    if crews.off_duty:
        warn(
            f"In {log.file}, some units never go in certain hours, so they are taken "
            f"to be off duty then, at {counted(len(crews.off_duty), 'station')}: "
            f"{listed(crews.off_duty)}. To say so yourself, set queueing.shifts."
        )
