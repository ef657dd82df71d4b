"""The units that each call took, and for how long."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.log import UNSTATED, CallLog
from sectorize.calls.privacy import FEWEST_CALLS
from sectorize.model.arrays import Floats, Plan, Positions
from sectorize.model.errors import InputError, listed, suggestion, warn
from sectorize.model.hours import HOURS_A_DAY
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay import spreads
from sectorize.response.replay.fit.crews import LoggedFleet
from sectorize.response.replay.fit.effects import of_cases, shrunken_factors
from sectorize.response.replay.keys import on_site_spread
from sectorize.response.replay.model import (
    ARRIVES,
    LATER,
    MAIN_TYPE,
    OUTSIDE,
    STOOD_DOWN,
    Needs,
)

NO_ROLE = -1
"""The role of outside aid that never arrived, which matters to nobody."""

OTHER_PRIORITIES = "(other)"
"""The name of the calls whose priority is blank or rare."""

FEWEST_TIMES = 30
"""A distribution of fewer times would be mostly chance, so a wider one stands in."""

_ROUGHLY = 5
_MOST_PRIORITIES = 12
_FACTOR_DECIMALS = 3


class Priorities(NamedTuple):
    """The priorities from the most urgent, and each call's position among them."""

    names: tuple[str, ...]
    of_calls: Positions


class FittedNeeds(NamedTuple):
    """The needs of a log, and each call's position among them."""

    needs: Needs
    of_calls: Positions


def fit_priorities(log: CallLog, given: list[str | int] | None) -> Priorities:
    """Rank the log's priorities as given, or else by how soon their calls are reached.

    Raises:
        InputError: A given priority is not one of the log's.
    """
    words = log.calls.priority
    names = log.priority_names
    if given is None:
        ranked = _by_urgency(log)
    else:
        ranked = [_word_of(log, str(name)) for name in dict.fromkeys(given)]
    if not ranked:
        return Priorities(("",), np.zeros(len(log), dtype=np.int64))

    rank_of_word = np.full(len(names) + 1, len(ranked))
    rank_of_word[ranked] = np.arange(len(ranked))
    ranks = rank_of_word[words]
    found = [names[word] for word in ranked]
    if (ranks == len(ranked)).any():
        found.append(OTHER_PRIORITIES)
    if given is None and len(found) > 1:
        warn(
            f"Calls that wait are answered in the order of priority {listed(found, 13)}"
            f", which is how soon {log.file} shows them reached. To change it, set "
            "queueing.priorities."
        )
    return Priorities(tuple(found), ranks)


def fit_needs(
    log: CallLog,
    fleet: LoggedFleet,
    priorities: Priorities,
    on_site: Floats,
    districts: Plan,
    settings: QueueingSettings,
) -> FittedNeeds:
    """List the distinct needs of a log's calls, with the times of each kind of task.

    Args:
        log: The calls.
        fleet: The units behind them.
        priorities: Their ranks.
        on_site: Each unit's minutes on site, as if its trip had been an average one.
        districts: Each region's station.
        settings: They give the time on site where the log does not.
    """
    units = log.units
    roles = roles_of(log, fleet)
    rows = np.flatnonzero(roles != NO_ROLE)
    unit_types = np.where(fleet.is_outside, MAIN_TYPE, fleet.unit_types)
    traits = np.column_stack([roles, unit_types, priorities.of_calls[units.call]])
    shape = (OUTSIDE + 1, len(fleet.crews.type_names), len(priorities.names))
    codes, tasks = np.unique(
        np.ravel_multi_index(traits[rows].T, shape), return_inverse=True
    )
    kinds = np.column_stack(np.unravel_index(codes, shape))

    # Calls have one need if they have the same priority and the same tasks, in any
    # order. A sum of random numbers tells that without comparing lists.
    random = np.random.default_rng(0)
    signatures = random.integers(2**63, size=len(priorities.names))[priorities.of_calls]
    np.add.at(
        signatures, units.call[rows], random.integers(2**63, size=len(kinds))[tasks]
    )
    _, examples, of_calls = np.unique(
        signatures, return_index=True, return_inverse=True
    )
    is_example = np.isin(units.call[rows], examples)
    need_of_tasks = of_calls[units.call[rows][is_example]]
    in_turn = np.lexsort((tasks[is_example], need_of_tasks))

    minutes, by_hour, by_region = _minutes(log, roles, on_site, districts)
    needs = Needs(
        shares=np.bincount(of_calls) / len(log),
        priorities=priorities.of_calls[examples],
        starts=need_of_tasks[in_turn].searchsorted(np.arange(len(examples) + 1)),
        tasks=tasks[is_example][in_turn],
        roles=np.ascontiguousarray(kinds[:, 0]),
        unit_types=np.ascontiguousarray(kinds[:, 1]),
        minutes=np.array(
            [_spread(kind, traits, minutes, settings) for kind in kinds]
        ).reshape(-1, spreads.BINS),
        on_site_by_hour=by_hour,
        on_site_by_region=by_region,
        priority_names=priorities.names,
    )
    return FittedNeeds(needs, of_calls)


def _by_urgency(log: CallLog) -> list[int]:
    """Return the common priorities, by their median response."""
    words = log.calls.priority
    is_stated = words != UNSTATED
    by_word = pd.Series(log.response[is_stated]).groupby(words[is_stated])
    counts = by_word.size()
    common = counts[counts >= FEWEST_TIMES].nlargest(_MOST_PRIORITIES).index
    return by_word.median()[common].sort_values(kind="stable").index.tolist()


def _word_of(log: CallLog, name: str) -> int:
    names = log.priority_names
    if name not in names:
        known = f"It has {listed(names, 12)}." if names else "It has no such column."
        raise InputError(
            f"queueing.priorities: '{name}' is not a priority of {log.file}."
            f"{suggestion(name, names)} {known}"
        )
    return names.index(name)


def roles_of(log: CallLog, fleet: LoggedFleet) -> Positions:
    """Return the role of each of a log's units, or `NO_ROLE`."""
    units = log.units
    roles = np.full(len(units.call), ARRIVES)
    is_later = log.joined_later
    roles[is_later] = LATER
    if log.has(units.arrival):
        roles[~units.has_arrived & ~np.isnan(units.close)] = STOOD_DOWN
    counts_as_aid = ~is_later & ~np.isnan(units.arrival)
    return np.where(fleet.is_outside, np.where(counts_as_aid, OUTSIDE, NO_ROLE), roles)


def _minutes(
    log: CallLog, roles: Positions, on_site: Floats, districts: Plan
) -> tuple[Floats, Floats, Floats]:
    """Return the time of each unit's role; and the hour's and the region's effects."""
    units = log.units
    minutes = np.select(
        [roles == ARRIVES, roles == OUTSIDE],
        [on_site, units.arrival - log.sent],
        units.close - log.sent,
    ).clip(0)
    timed = np.flatnonzero((roles == ARRIVES) & ~np.isnan(minutes))
    hours = log.hour_of_day[units.call[timed]]
    by_hour = shrunken_factors(minutes[timed], hours, HOURS_A_DAY)
    minutes[timed] /= of_cases(by_hour, hours)

    # A region's own calls are few, so it starts from the effect of its district.
    regions = log.calls.region[log.units.call[timed]]
    by_region = np.ones(len(districts))
    for groups in (districts.astype(np.int64), np.arange(len(districts))):
        of_jobs = np.where(regions >= 0, groups[regions], UNSTATED)
        factors = shrunken_factors(minutes[timed], of_jobs, groups.max() + 1)
        minutes[timed] /= of_cases(factors, of_jobs)
        by_region *= factors[groups]
    return minutes, by_hour, by_region.round(_FACTOR_DECIMALS)


def _spread(
    kind: Positions, traits: Positions, minutes: Floats, settings: QueueingSettings
) -> Floats:
    """Return the times of one role, type and priority, or of fewer of those traits."""
    is_known = ~np.isnan(minutes)
    for n_traits in range(len(kind), 0, -1):
        is_alike = is_known & (traits[:, :n_traits] == kind[:n_traits]).all(axis=1)
        if is_alike.sum() >= FEWEST_TIMES:
            break
    if is_alike.sum() >= FEWEST_CALLS:
        return spreads.of_sample(minutes[is_alike])
    if is_alike.any():
        # So few times may not be stored, and only their rough size is.
        return spreads.fixed(
            _ROUGHLY * max(1, round(minutes[is_alike].mean() / _ROUGHLY))
        )
    return on_site_spread(settings)
