"""The types, numbers and shifts of the units, as a log shows them.

The stations' file says how many units there are to plan with. The log says how many
there were when it was made, and it is against those that its responses are fitted. The
file stands in only where the log cannot show that, so editing it changes no fit.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.log import UNLISTED, UNSTATED, CallLog
from sectorize.model.arrays import Counts, Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn
from sectorize.model.hours import HOURS_A_DAY
from sectorize.response.replay.keys import CrewColumns
from sectorize.response.replay.model import MAIN_TYPE, Crews

# A type with fewer rows says too little about itself, and counts as the main one.
_FEWEST_ROWS_A_TYPE = 20
_MOST_TYPES = 12

# A station has so many units if that many were out together on this share of its jobs,
# and more than once. Rarer overlaps are late entries, or a unit standing in.
_SHARE_AT_PEAK = 0.01
_FEWEST_AT_PEAK = 2

# Fewer calls than this with outside aid alone are a neighbour's help now and then.
_NOTABLE_SHARE_OF_OTHERS = 0.1

# A call sign is a station's own if it has this share of the jobs of its busiest.
_SHARE_OF_BUSIEST_SIGN = 0.1

# A planner may try other numbers of units at so many stations by editing their file.
_STATIONS_EDITED = 3

# A unit is off duty in a stretch of this many hours in which it never went, though it
# would have gone so many times at its rate in the other hours.
_SHORTEST_TIME_OFF = 4
_JOBS_TO_SHOW_TIME_OFF = 20


class FiledFleet(NamedTuple):
    """What the stations' file says of their units, before any `[what_if]`.

    Attributes:
        units: Those of each station.
        columns: Their shifts and types.
        counts: Whether `units` counts "all" types or the "main" one, if that is stated.
    """

    units: Counts
    columns: CrewColumns
    counts: str | None


class LoggedFleet(NamedTuple):
    """The units behind a log.

    Attributes:
        crews: Their types and shifts.
        units: For each site, what its `units` was while the log was made.
        unit_types: For each of the log's units, its type in `crews`.
        is_outside: For each of them, whether it came from no listed station.
        type_of_word: The type in `crews` of each of the log's words, and then of none.
            It is negative for one that has no station.
    """

    crews: Crews
    units: Counts
    unit_types: Positions
    is_outside: Mask
    type_of_word: Positions

    def in_log(self, log: CallLog) -> "LoggedFleet":
        """Return the same fleet, with the rows of another part of its log."""
        unit_types, is_outside = _of_rows(log, self.type_of_word)
        return self._replace(unit_types=unit_types, is_outside=is_outside)


def fit_fleet(
    log: CallLog, filed: FiledFleet, ids: tuple[str, ...], on_site_minutes: float
) -> LoggedFleet:
    """Work out the fleet that answered a log's calls.

    Args:
        log: The calls.
        filed: What the stations' file says.
        ids: The id of each of its stations.
        on_site_minutes: How long a job is taken to last if it has no closing time.

    Raises:
        InputError: It is not clear whether the file counts every type of unit.
    """
    names, type_of_word = _types(log, set(filed.columns.by_type))
    unit_types, is_outside = _of_rows(log, type_of_word)
    sites = np.where(is_outside, UNLISTED, log.units.site)
    shape = (len(ids), len(names))
    shown, is_counted = _counts(log, sites, unit_types, shape, on_site_minutes)
    others = shown[:, 1:].sum(axis=1)
    main = shown[:, MAIN_TYPE]
    counts_all = _counts_all_types(log.file, filed, ids, names, shown)

    as_filed = filed.units - counts_all * others
    has_come = np.bincount(sites[sites >= 0], minlength=len(ids)) > 0
    if has_come.any():
        main = np.where(is_counted, main, np.maximum(main, as_filed))
        main[has_come & (main + others == 0)] = 1
        main[~has_come] = 0
    else:
        main = as_filed
    _warn_of_changes(log.file, ids, main + counts_all * others, filed.units)

    of_main = np.where(unit_types == MAIN_TYPE, sites, UNSTATED)
    shifts = _time_off(log, of_main, main, ids)
    crews = Crews(
        type_names=names,
        other_units={
            ids[site]: shown[site, 1:].tolist() for site in others.nonzero()[0]
        },
        counts_all_types=counts_all,
        off_duty=shifts,
    )
    _tell_of(log, crews, shown, is_outside)
    units = np.where(counts_all, main + others, np.maximum(main, others > 0))
    if (log.units.call_sign == UNSTATED).all():
        crews = replace(crews, off_duty=_filed_time_off(filed, ids, units))
    return LoggedFleet(crews, units, unit_types, is_outside, type_of_word)


def _counts_all_types(
    file: str,
    filed: FiledFleet,
    ids: tuple[str, ...],
    type_names: tuple[str, ...],
    shown: Counts,
) -> bool:
    """Return whether the file's `units` include the types beside the commonest.

    A file that leaves them out looks just like one from which they have been cut. So
    it is read either way only if a few edits could not have made it look the other.
    """
    if filed.counts is not None:
        return filed.counts == "all"
    has_others = shown[:, 1:].any(axis=1) & (filed.units > 0)
    is_short = has_others & (filed.units <= shown[:, MAIN_TYPE])
    n_short = is_short.sum()
    n_with_room = has_others.sum() - n_short
    is_everywhere = n_short == (filed.units > 0).sum() >= _STATIONS_EDITED
    is_usual = n_short > 2 * _STATIONS_EDITED and n_with_room <= _STATIONS_EDITED
    if is_everywhere or is_usual:
        return False
    if n_short > _STATIONS_EDITED or (n_short and not n_with_room):
        main, *others = type_names
        raise InputError(
            f"{file} shows {listed(others)} beside {main} at station "
            f"{listed(np.array(ids)[is_short])}, but the stations' units leave no room "
            f'for them. Set stations.units_count = "main" if that column counts only '
            f'{main}, or "all" if it counts every type.'
        )
    return True


def _filed_time_off(
    filed: FiledFleet, ids: tuple[str, ...], units: Counts
) -> dict[str, list[int]]:
    """Return the file's shifts as `Crews.off_duty` of so many units."""
    off_duty = filed.columns.off_duty or {}
    return {
        name: (units[site] - filed.units[site] + off_duty[name]).clip(0).tolist()
        for site, name in enumerate(ids)
        if name in off_duty
    }


def _of_rows(log: CallLog, type_of_word: Positions) -> tuple[Positions, Mask]:
    """Return the type of each of a log's units, and which are from outside."""
    types = type_of_word[log.units.unit_type]
    return types.clip(MAIN_TYPE), (types < 0) | (log.units.site <= UNLISTED)


def _types(log: CallLog, typed: set[str]) -> tuple[tuple[str, ...], Positions]:
    """Return the types that stand at stations, and `LoggedFleet.type_of_word`."""
    units = log.units
    has_type = units.unit_type != UNSTATED
    if not has_type.any():
        return ("",), np.full(len(log.type_names) + 1, MAIN_TYPE)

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
    type_of_word[np.flatnonzero(has_no_station & (rows > 0))] = UNLISTED
    return tuple(log.type_names[word] for word in kept), type_of_word


def _counts(
    log: CallLog,
    sites: Positions,
    unit_types: Positions,
    shape: tuple[int, int],
    on_site_minutes: float,
) -> tuple[Counts, Mask]:
    """Return sites x types: the units that the log shows; and the sites where it can.

    It can where the jobs have closing times or call signs. Elsewhere it shows only
    which types there are.
    """
    is_listed = sites >= 0
    groups = np.where(is_listed, sites * shape[1] + unit_types, UNSTATED)
    n_groups = shape[0] * shape[1]
    jobs = np.bincount(groups[is_listed], minlength=n_groups)
    of_station = np.repeat(jobs.reshape(shape).sum(axis=1), shape[1])
    counts = (jobs >= np.maximum(_FEWEST_AT_PEAK, _SHARE_AT_PEAK * of_station)) * 1

    units = log.units
    is_telling = is_listed & (~np.isnan(units.close) | (units.call_sign != UNSTATED))
    telling = np.bincount(sites[is_telling], minlength=shape[0])
    is_counted = 2 * telling > jobs.reshape(shape).sum(axis=1)
    groups = np.where(is_telling, groups, UNSTATED)
    counts *= _most_often(log.units_out(groups, on_site_minutes), groups, jobs)
    return counts.reshape(shape), is_counted


def _most_often(out: Counts, groups: Positions, jobs: Counts) -> Counts:
    """Return the most units of each group that were often out at once, or else 1."""
    most = np.ones(len(jobs), dtype=np.int64)
    often = np.maximum(_FEWEST_AT_PEAK, _SHARE_AT_PEAK * jobs)
    for level in range(2, out.max(initial=0) + 1):
        most[np.bincount(groups[out >= level], minlength=len(jobs)) >= often] = level
    return most


def _regular_signs(log: CallLog, groups: Positions) -> list[tuple[int, Positions]]:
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


def _time_off(
    log: CallLog, sites: Positions, units: Counts, ids: tuple[str, ...]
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


def _warn_of_changes(
    file: str, ids: tuple[str, ...], shown: Counts, filed: Counts
) -> None:
    """Name the stations that the log contradicts. A quiet one may hide a unit."""
    if len(new := np.flatnonzero((shown == 0) & (filed > 0))):
        warn(
            f"In {file}, no unit ever came from station "
            f"{listed(ids[site] for site in new)}, so it is taken to be newer than the "
            "log."
        )
    if len(cut := np.flatnonzero(shown > filed)):
        facts = (f"{ids[site]} ({shown[site]} against {filed[site]})" for site in cut)
        warn(
            f"{file} shows more units out at once than the stations' file gives "
            f"station {listed(facts, 4)}. The file is followed."
        )


def _tell_of(log: CallLog, crews: Crews, shown: Counts, is_outside: Mask) -> None:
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
