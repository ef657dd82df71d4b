"""One call sign is one vehicle: of one type, from one station, with one crew.

Exports respell types, name a call's district where the unit's station is wanted, and
list vehicles that are no first responders. The call signs show what is so.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sectorize.calls.log import UNLISTED, UNSTATED, CallLog, under_way
from sectorize.model.arrays import Counts, Floats, Mask, Positions
from sectorize.model.errors import counted, listed, warn

# A vehicle with fewer jobs says too little about itself.
_FEWEST_JOBS = 20

# A vehicle's own district has this share of its jobs, and its station is first to as
# many of that district's calls, even where neighbours often stand in.
_HOME_SHARE = 0.35

# A column holds the call's district if it is that so often, and so much more often
# than the vehicle's own station is.
_NEARLY_ALWAYS = 0.9
_CLEARLY_MORE = 0.05

# Two words are one type if the same vehicles have this share of the rarer one's rows.
_SHARED_ROWS = 0.5

# Vehicles share a crew if they are out together this seldom beside what chance would
# give, and chance would give so many overlaps.
_SHARE_OF_CHANCE = 0.1
_OVERLAPS_BY_CHANCE = 8


def with_vehicles(log: CallLog, own: Positions, on_site_minutes: float) -> CallLog:
    """Return the log with each unit's station and type as its call sign shows them.

    Args:
        log: The calls.
        own: The site of each call's own station, or a negative number.
        on_site_minutes: How long a job is taken to last if it has no closing time.
    """

    def with_columns(**columns: Any) -> CallLog:
        return replace(log, units=log.units._replace(**columns))

    log = with_columns(site=_home_stations(log, own[log.units.call]))
    if (log.units.unit_type != UNSTATED).any():
        types = _by_vehicle(log, _merged_words(log))
        log = with_columns(unit_type=_with_first_due_as_main(log, types, own))
        log = with_columns(unit_type=_with_shared_crews(log, on_site_minutes))
    return with_columns(site=_without_support(log))


def _commonest(keys: Positions, values: Positions) -> tuple[Positions, Floats, Counts]:
    """For each row: its key's commonest value, that one's share, and the key's rows."""
    is_known = (keys >= 0) & (values >= 0)
    shape = (keys.max() + 2, max(values.max(), 0) + 1)
    table = _counted(keys[is_known], values[is_known], shape)
    totals = table.sum(axis=1)
    best = np.where(totals > 0, table.argmax(axis=1), UNSTATED)
    shares = table.max(axis=1).toarray().ravel() / totals.clip(1)
    slots = keys.clip(UNSTATED)
    return best[slots], shares[slots], totals[slots]


def _counted(
    rows: Positions, columns: Positions, shape: tuple[int, int]
) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), np.int64), (rows, columns)), shape)


def _home_stations(log: CallLog, own: Positions) -> Positions:
    """Return each unit's site, from its call sign if no column gives it."""
    signs = log.units.call_sign
    sites = log.units.site
    if (signs == UNSTATED).all():
        return sites
    if (sites >= 0).any():
        home, _, _ = _commonest(signs, sites)
        is_known = (sites >= 0) & (own >= 0) & (home >= 0)
        stated, usual = ((each == own)[is_known].sum() for each in (sites, home))
        total = is_known.sum()
        if stated <= max(_NEARLY_ALWAYS * total, usual + _CLEARLY_MORE * total):
            return sites
        warn(
            f"In {log.file}, the column of stations holds each call's district. A unit "
            "is taken to come from the station in whose district it works most."
        )
        return np.where(sites >= 0, home, sites)

    home, share, jobs = _commonest(signs, own)
    has_home = (share >= _HOME_SHARE) & (jobs >= _FEWEST_JOBS)
    if has_home.mean() < 0.5:
        return sites
    warn(
        f"{log.file} names no listed station, so each call sign is taken to come from "
        "the station in whose district it works most."
    )
    return np.where(has_home, home, UNSTATED)


def _merged_words(log: CallLog) -> Positions:
    """Return each unit's type, with the words that mean one type as their commonest."""
    units = log.units
    n_words = len(log.type_names)
    is_typed = units.unit_type >= 0
    vehicles = units.call_sign if (units.call_sign >= 0).any() else units.site
    has_both = is_typed & (vehicles >= 0)
    shape = (n_words, max(vehicles.max(), 0) + 1)
    table = _counted(units.unit_type[has_both], vehicles[has_both], shape)

    # A word that only one vehicle has may be its call sign, such as E7.
    is_of_one = (table > 0).sum(axis=1) == 1
    stems = [
        (re.sub(r"[\W\d_]+", "", word) if of_one else word).casefold()
        for word, of_one in zip(log.type_names, is_of_one, strict=True)
    ]
    kinds, _ = pd.factorize(np.array(stems, dtype=object))
    links = _counted(np.arange(n_words), kinds, (n_words, n_words))
    links = links @ links.T
    rows = np.bincount(units.unit_type[is_typed], minlength=n_words)
    if vehicles is units.call_sign:
        # Of each word's rows, those of vehicles that also go by each other word.
        is_usual = table.multiply(1 / table.sum(axis=0).clip(1)) > 0.1
        shared = (table @ is_usual.T.astype(np.int64)).multiply(
            1 / rows.clip(1)[:, None]
        )
        links = links + (shared >= _SHARED_ROWS)

    _, kinds = connected_components(links, directed=False)
    commonest, _, _ = _commonest(
        np.append(kinds, UNSTATED)[units.unit_type], units.unit_type
    )
    return commonest


def _by_vehicle(log: CallLog, types: Positions) -> Positions:
    usual, _, _ = _commonest(log.units.call_sign, types)
    return np.where(usual >= 0, usual, types)


def _main_type(log: CallLog, types: Positions) -> int:
    at_stations = types[(types >= 0) & (log.units.site >= 0)]
    return int(
        np.bincount(at_stations if len(at_stations) else types[types >= 0]).argmax()
    )


def _with_first_due_as_main(
    log: CallLog, types: Positions, own: Positions
) -> Positions:
    """What answers a station's own district is its main unit, whatever it is called."""
    sites = log.units.site
    main = _main_type(log, types)
    usual, _, _ = _commonest(sites, types)
    if (sites >= 0).any():
        slots = sites.clip(UNSTATED)
        size = max(sites.max(), own.max()) + 2
        is_home = (sites >= 0) & (sites == own[log.units.call])
        answered = np.bincount(sites[is_home & (types == usual)], minlength=size)
        asked = np.bincount(own[own >= 0], minlength=size)
        is_first_due = (answered >= _HOME_SHARE * asked.clip(_FEWEST_JOBS))[slots]
        of_main = np.bincount(sites[(sites >= 0) & (types == main)], minlength=size)
        lacks_main = (of_main < 0.1 * answered)[slots]
        types = np.where(is_first_due & lacks_main & (types == usual), main, types)

    is_renamed = (types != log.units.unit_type) & (log.units.unit_type >= 0)
    if is_renamed.any():
        warn(
            f"In {log.file}, the type of {counted(int(is_renamed.sum()), 'row')} is "
            "mended, since the same vehicles, or ones that do the same work, go by "
            "another word elsewhere."
        )
    return types


def _with_shared_crews(log: CallLog, on_site_minutes: float) -> Positions:
    """Give the main type to vehicles that are never out with their main one."""
    units = log.units
    types = units.unit_type
    if not log.has(units.close):
        return types
    main = _main_type(log, types)
    came_in = log.calls.minute[units.call]
    starts = came_in + log.sent
    ends = came_in + log.freed(on_site_minutes)
    is_main = (types == main) & (units.site >= 0)
    rows = np.flatnonzero((types != main) & (types >= 0) & (units.site >= 0))
    if not (len(rows) and is_main.any()):
        return types

    def main_is_out(moments: Floats) -> Mask:
        jobs = (starts[is_main], ends[is_main], units.site[is_main])
        return under_way(*jobs, moments, units.site[rows]) > 0

    # Chance is measured at the same time of day, a day or two before and after.
    middle = (starts + ends)[rows] / 2
    by_chance = np.mean(
        [main_is_out(middle + 1440 * days) for days in (-2, -1, 1, 2)], 0
    )
    jobs = pd.DataFrame({"seen": main_is_out(middle), "chance": by_chance})
    is_shared = np.zeros(len(rows), dtype=bool)
    for keys in ([types[rows]], [types[rows], units.site[rows]]):
        seen, chance = jobs.groupby(keys).transform("sum").to_numpy(float).T
        is_shared |= (chance >= _OVERLAPS_BY_CHANCE) & (
            seen <= _SHARE_OF_CHANCE * chance
        )
    if not is_shared.any():
        return types
    words = [repr(log.type_names[word]) for word in np.unique(types[rows[is_shared]])]
    warn(
        f"In {log.file}, {listed(words)} is never out with its station's "
        f"{log.type_names[main]}, so the two are taken to share a crew, as one unit."
    )
    types = types.copy()
    types[rows[is_shared]] = main
    return types


def _without_support(log: CallLog) -> Positions:
    """Return each unit's site, which a vehicle that only ever joins later lacks."""
    units = log.units
    is_alike = np.ones(len(units.call), dtype=bool)
    if (units.unit_type >= 0).any():
        is_alike = np.isin(
            units.unit_type, (UNSTATED, _main_type(log, units.unit_type))
        )
    is_late, share, jobs = _commonest(
        units.call_sign, log.joined_later.astype(np.int64)
    )
    is_support = (is_late == 1) & (share >= _NEARLY_ALWAYS) & (jobs >= _FEWEST_JOBS / 2)
    is_support &= is_alike & (units.site > UNLISTED)
    if is_support.any():
        signs = counted(len(np.unique(units.call_sign[is_support])), "call sign")
        warn(
            f"In {log.file}, {signs} only ever joined after the first alarm, as an "
            "officer or an investigator does, and is not counted as a station's unit."
        )
    return np.where(is_support, UNLISTED - len(log.unlisted_names), units.site)
