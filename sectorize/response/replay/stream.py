"""The calls of one simulation, with all that is random about them drawn beforehand.

Nothing here depends on the stations, so every plan and every fleet meets the same
calls, and differences between them are far steadier than their own figures.

A region that few calls come from also gets probes: calls that are answered like any
other but keep no unit busy, and count only towards that region's own scores.
"""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.errors import InputError
from sectorize.model.hours import HOURS_A_DAY
from sectorize.response.replay.model import (
    ARRIVES,
    HOURS_A_PERIOD,
    OUTSIDE,
    CallPool,
    Needs,
    ResponseModel,
    Stage,
)
from sectorize.response.replay.spreads import BINS

# At least two whole weeks are simulated, and each call takes some 250 bytes.
_MOST_CALLS_A_WEEK = 4_000_000

# The fleet starts idle, and warms up for one week in so many, and for one at least.
_WEEKS_FOR_EACH_WARM_UP_WEEK = 50

# So many calls give a region's share within target to about three points. Probes cost
# as much time as calls, so there is a limit to them as a share of the calls.
_CALLS_A_REGION = 200
_MOST_PROBES = 0.25
_FEWEST_CALLS_A_REGION = 4

_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Calls(NamedTuple):
    """The calls, in the order in which they are ready for a unit.

    Attributes:
        ready: The minute at which its handling ends. The warm-up is before 0.
        handling: How long that took.
        hour: The hour of the day in which it came in.
        region: Its region.
        offset: Calls x 2: kilometres east and north of the region's centre.
        priority: Of which 0 is the most urgent.
        is_probe: Whether it keeps no unit busy.
        first_request: Where its requests start, and where those of the last call end.
    """

    ready: Floats
    handling: Floats
    hour: Positions
    region: Positions
    offset: Floats
    priority: Positions
    is_probe: Mask
    first_request: Positions


class Requests(NamedTuple):
    """One request for each unit that a call needs, call by call.

    Attributes:
        call: The position of its call.
        role: What the unit does, as in `Needs.roles`.
        unit_type: The type that it asks for.
        minutes: The time that goes with its role, as in `Needs.minutes`.
        turnout_factor: What its station's mean turnout is multiplied by.
        travel_factor: What the hour, the priority, the type and the region do to it.
        scatter_bin: Its position in the spread of travel times.
        crossing_draw: From 0 to 1. A low one lets a rival go, and a high one the unit
            that has been free longest.
    """

    call: Positions
    role: Positions
    unit_type: Positions
    minutes: Floats
    turnout_factor: Floats
    travel_factor: Floats
    scatter_bin: Positions
    crossing_draw: Floats


class Stream(NamedTuple):
    """The calls and their requests, over whole weeks.

    Attributes:
        calls: The calls.
        requests: Their requests for units.
        clock: The hour of the day in each of a week's simulated hours, in turn.
        weeks: How many weeks are counted, after the warm-up.
    """

    calls: Calls
    requests: Requests
    clock: Positions
    weeks: int

    @property
    def minutes(self) -> float:
        """The length of the counted weeks."""
        return 60.0 * len(self.clock) * self.weeks


class _Places(NamedTuple):
    """Calls that have yet to get their needs and times."""

    region: Positions
    offset: Floats
    has_aid: Mask
    are_probes: bool


def draw_stream(
    model: ResponseModel,
    n_regions: int,
    calls_per_hour: float,
    count: int,
    random: np.random.Generator,
) -> Stream:
    """Draw a warm-up, and then the whole number of weeks nearest to `count` calls.

    Raises:
        InputError: One week has too many calls to hold.
    """
    pool = model.pool
    open_hours = np.flatnonzero(pool.open_hours)
    calls_a_week = calls_per_hour * len(open_hours)
    if calls_a_week > _MOST_CALLS_A_WEEK:
        raise InputError(
            f"{calls_per_hour:,.0f} calls an hour are too many to replay. Check "
            'queueing.calls_per_hour, or set queueing.method = "approximation".'
        )
    weeks = max(1, round(count / calls_a_week))
    warm_up = max(1, weeks // _WEEKS_FOR_EACH_WARM_UP_WEEK)

    real = _places(model.pool, round(calls_a_week * (warm_up + weeks)), random)
    # Probes have draws of their own, so the real calls are the same without them.
    probe_random, *_ = random.spawn(1)
    probes = _probes(model, n_regions, real, count, probe_random)
    parts = [
        _timed(model, real, range(-warm_up, weeks), random),
        _timed(model, probes, range(weeks), probe_random),
    ]
    calls, requests = _in_order(parts)
    return Stream(calls, requests, open_hours % HOURS_A_DAY, weeks)


def _places(pool: CallPool, count: int, random: np.random.Generator) -> _Places:
    """Take each group of the pool as often as its weight says, to within one."""
    marks = (np.arange(count) + random.random()) / count
    groups = pool.weights.cumsum().searchsorted(marks).clip(max=len(pool.weights) - 1)
    offsets = _within(pool, groups, random)
    return _Places(pool.regions[groups], offsets, pool.has_aid[groups], False)


def _within(pool: CallPool, groups: Positions, random: np.random.Generator) -> Floats:
    """Draw a point for a call of each of these groups."""
    deviations = random.standard_normal((len(groups), 2))
    return pool.offsets[groups] + pool.spreads[groups] * deviations


def _probes(
    model: ResponseModel,
    n_regions: int,
    real: _Places,
    count: int,
    random: np.random.Generator,
) -> _Places:
    """Top up each region's calls that one of the listed stations goes to."""
    counts = np.bincount(real.region[~real.has_aid], minlength=n_regions)
    wanted = _CALLS_A_REGION
    while (wanted - counts).clip(0).sum() > _MOST_PROBES * count:
        if wanted <= _FEWEST_CALLS_A_REGION:
            break
        wanted //= 2
    missing = (wanted - counts).clip(0) * model.needs.having(ARRIVES).any()
    regions = np.repeat(np.arange(n_regions), missing)

    # A region's groups are of much the same size, so each is as likely as another.
    first = model.pool.regions.searchsorted(regions)
    last = model.pool.regions.searchsorted(regions, "right")
    has_group = last > first
    groups = random.integers(first[has_group], last[has_group])
    offsets = np.zeros((len(regions), 2))
    offsets[has_group] = _within(model.pool, groups, random)
    return _Places(regions, offsets, np.zeros(len(regions), dtype=bool), True)


def _needs(
    model: ResponseModel, places: _Places, random: np.random.Generator
) -> Positions:
    """Draw each call's priority as its region has them, and then a need of that."""
    needs = model.needs
    with_aid = needs.having(OUTSIDE)
    kinds = [(~places.has_aid, ~with_aid), (places.has_aid, with_aid)]
    if places.are_probes:
        kinds = [(~places.has_aid, needs.having(ARRIVES))]
    drawn = np.zeros(len(places.region), dtype=np.int64)
    for is_of_kind, is_eligible in kinds:
        calls = np.flatnonzero(is_of_kind)
        factors = [(model.pool.region_priorities, places.region[calls])]
        shares = needs.shares * is_eligible
        drawn[calls] = _drawn(shares, needs.priorities, factors, random)
    return drawn


def _timed(
    model: ResponseModel, places: _Places, weeks: range, random: np.random.Generator
) -> tuple[Calls, Requests]:
    """Give each call a need, put it in one of the weeks, and draw all its times."""
    pool = model.pool
    count = len(places.region)
    needs = _needs(model, places, random)
    priority = model.needs.priorities[needs]
    periods = np.arange(len(pool.week)) % HOURS_A_DAY // HOURS_A_PERIOD
    factors = [(pool.region_periods, places.region), (pool.priority_periods, priority)]
    hour_of_week = _drawn(pool.week, periods, factors, random)
    turn = (pool.open_hours.cumsum() - 1)[hour_of_week]
    week = random.integers(weeks.start, weeks.stop, count)
    minute = 60 * (week * pool.open_hours.sum() + turn + random.random(count))

    hour = hour_of_week % HOURS_A_DAY
    handling_factors = _factors(model.handling, priority, hour, random)
    handling = model.handling.mean_minutes * handling_factors
    first_request, tasks = _tasks(model.needs, needs)
    calls = Calls(
        ready=minute + handling,
        handling=handling,
        hour=hour,
        region=places.region,
        offset=places.offset,
        priority=priority,
        is_probe=np.full(count, places.are_probes),
        first_request=first_request,
    )
    return calls, _requests(model, calls, tasks, random)


def _requests(
    model: ResponseModel, calls: Calls, tasks: Positions, random: np.random.Generator
) -> Requests:
    needs = model.needs
    travel = model.travel
    count = len(tasks)
    call = np.repeat(np.arange(len(calls.ready)), np.diff(calls.first_request))
    hour = calls.hour[call]
    priority = calls.priority[call]
    role = needs.roles[tasks]
    unit_type = needs.unit_types[tasks]

    minutes = needs.minutes[tasks, random.integers(BINS, size=count)]
    on_site_factor = needs.on_site_by_hour[hour]
    if len(needs.on_site_by_region):
        on_site_factor *= needs.on_site_by_region[calls.region[call]]
    minutes *= np.where(role == ARRIVES, on_site_factor, 1.0)
    travel_factor = travel.by_hour[hour] * travel.by_priority[priority]
    travel_factor *= travel.by_type[unit_type] * travel.by_region[calls.region[call]]
    return Requests(
        call=call,
        role=role,
        unit_type=unit_type,
        minutes=minutes,
        turnout_factor=_factors(model.turnout, priority, hour, random),
        travel_factor=travel_factor,
        scatter_bin=_evenly_spread_bins(calls, call, random),
        crossing_draw=random.random(count),
    )


def _evenly_spread_bins(
    calls: Calls, call: Positions, random: np.random.Generator
) -> Positions:
    """Draw a bin for each request, so that each group gets quick and slow trips.

    Its calls are still side by side here. Steps of the golden ratio spread any run of
    them evenly, which takes much of the chance out of a region's scores. A call's
    further units get bins at random, so that they are independent of its first.
    """
    steps = np.arange(len(calls.ready)) * _GOLDEN_RATIO + random.random()
    bins = random.integers(BINS, size=len(call))
    is_first = np.diff(call, prepend=-1) > 0
    bins[is_first] = (steps[call[is_first]] % 1 * BINS).astype(np.int64)
    return bins


def _tasks(needs: Needs, of_calls: Positions) -> tuple[Positions, Positions]:
    """Return where each call's requests start, and the task of each request."""
    first_request, positions = _runs(needs.starts, of_calls)
    return first_request, needs.tasks[positions]


def _in_order(parts: list[tuple[Calls, Requests]]) -> tuple[Calls, Requests]:
    """Join some streams, and sort their calls by when they are ready."""
    all_calls, all_requests = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(calls.first_request) for calls in all_calls])
    calls = Calls(*map(np.concatenate, zip(*all_calls, strict=True)))
    requests = Requests(*map(np.concatenate, zip(*all_requests, strict=True)))

    order = np.argsort(calls.ready)
    first_request, positions = _runs(np.concatenate([[0], sizes.cumsum()]), order)
    calls = Calls._make(column[order] for column in calls)
    requests = Requests._make(column[positions] for column in requests)
    call = np.repeat(np.arange(len(order)), sizes[order])
    return calls._replace(first_request=first_request), requests._replace(call=call)


def _runs(starts: Positions, chosen: Positions) -> tuple[Positions, Positions]:
    """Lay some runs of an array end to end. Return their starts and their items."""
    sizes = np.diff(starts)[chosen]
    new_starts = np.concatenate([[0], sizes.cumsum()])
    shifts = np.repeat(starts[chosen] - new_starts[:-1], sizes)
    return new_starts, np.arange(new_starts[-1]) + shifts


def _factors(
    stage: Stage, priority: Positions, hour: Positions, random: np.random.Generator
) -> Floats:
    bins = random.integers(BINS, size=len(hour))
    return stage.spreads[priority, bins] * stage.by_hour[hour]


def _drawn(
    shares: Floats,
    classes: Positions,
    factors: list[tuple[Floats, Positions]],
    random: np.random.Generator,
) -> Positions:
    """Draw an item for each call: first a class of items, and then one of that class.

    Args:
        shares: How likely each item is, such as an hour of the week.
        classes: The class of each, such as its period of the day.
        factors: Tables of what multiplies the chance of each class, as `CallPool` has
            them, each with every call's row.
        random: The source of chance.
    """
    count = len(factors[0][1])
    if not count:
        return np.zeros(0, dtype=np.int64)
    of_classes = np.bincount(classes, shares, factors[0][0].shape[1]) / shares.sum()
    tables = [table[rows] for table, rows in factors if table.size > 1]
    if not tables:
        return random.choice(len(shares), count, p=shares / shares.sum())

    chances = (of_classes * np.prod(tables, axis=0)).cumsum(axis=1)
    drawn = (chances < random.random((count, 1)) * chances[:, -1:]).sum(axis=1)
    items = np.empty(count, dtype=np.int64)
    for each in np.flatnonzero(of_classes):
        within = shares * (classes == each)
        calls = np.flatnonzero(drawn == each)
        items[calls] = random.choice(len(shares), len(calls), p=within / within.sum())
    return items
