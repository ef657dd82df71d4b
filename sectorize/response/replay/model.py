"""What a replay needs to know of a service, whether fitted to a log or given by keys.

It is plain data, and holds none of a log's rows. Regions are positions in the
territory. Stations are named by id, so that one model serves every fleet, and a station
that it does not name is an average one. Times are minutes, and hours of the week count
from the start of Monday.
"""

from dataclasses import dataclass, field

import numpy as np

from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.hours import HOURS_A_DAY

HOURS_A_PERIOD = 4
"""The day is cut into periods this long, where hours would have too few calls each."""

ARRIVES = 0
"""The role of a unit of the first alarm, which drives to the call and works there."""

STOOD_DOWN = 1
"""The role of a unit that is sent and never arrives, but is busy meanwhile."""

LATER = 2
"""The role of a unit that joins after the first alarm, and counts only as busy."""

OUTSIDE = 3
"""The role of a unit from no listed station, which arrives and is never missed."""

MAIN_TYPE = 0
"""The commonest type of unit, which is the one that a station's `units` counts."""


def _no_factors() -> Floats:
    return np.ones((1, 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class CallPool:
    """Where and when calls come: groups of neighbouring calls, and the week's hours.

    The last three tables say how much likelier a pair is than chance would make it. One
    with a single entry says that no pair is.

    Attributes:
        weights: How likely each group is. They sum to 1.
        regions: The region of each, in ascending order.
        offsets: Groups x 2: kilometres east and north of the region's centre.
        spreads: Groups x 2: the standard deviation of their calls around those.
        has_aid: Whether its calls get outside aid.
        week: The share of all calls in each hour of the week.
        open_hours: Which hours of the week are simulated. The others are skipped.
        region_priorities: Regions x priorities.
        region_periods: Regions x periods of the day.
        priority_periods: Priorities x periods of the day.
        has_local_hours: Whether its hours are those of the local clock.
    """

    weights: Floats
    regions: Positions
    offsets: Floats
    spreads: Floats
    has_aid: Mask
    week: Floats
    open_hours: Mask
    region_priorities: Floats = field(default_factory=_no_factors)
    region_periods: Floats = field(default_factory=_no_factors)
    priority_periods: Floats = field(default_factory=_no_factors)
    has_local_hours: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Needs:
    """What calls ask for. A need is a priority and a list of tasks, one for each unit.

    Attributes:
        shares: The share of all calls that has each need.
        priorities: Each need's priority, of which 0 is the most urgent.
        starts: Where each need's list starts in `tasks`, and where the last one ends.
        tasks: The lists, end to end, as positions in the three arrays below.
        roles: For each task, `ARRIVES`, `STOOD_DOWN`, `LATER` or `OUTSIDE`.
        unit_types: For each task, the type of unit that does it.
        minutes: Tasks x bins. This is the time on site of a unit that arrives, the
            time from dispatch to arrival of one from outside, and else the time busy.
        on_site_by_hour: What a time on site is multiplied by in each hour of the day.
        priority_names: The log's word for each priority.
        on_site_by_region: What a time on site is multiplied by in each region. It is
            empty where it is the same everywhere.
    """

    shares: Floats
    priorities: Positions
    starts: Positions
    tasks: Positions
    roles: Positions
    unit_types: Positions
    minutes: Floats
    on_site_by_hour: Floats
    priority_names: tuple[str, ...]
    on_site_by_region: Floats = field(default_factory=lambda: np.zeros(0))

    def having(self, role: int) -> Mask:
        """Return which needs have a task in this role."""
        so_far = np.concatenate([[0], np.cumsum(self.roles[self.tasks] == role)])
        return np.diff(so_far[self.starts]) > 0

    @property
    def task_rates(self) -> Floats:
        """How often each task comes up in one call, on average."""
        shares = np.repeat(self.shares, np.diff(self.starts))
        return np.bincount(self.tasks, shares, len(self.roles)).astype(float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """A part of the response that does not depend on distance.

    Attributes:
        mean_minutes: Its mean over all calls.
        spreads: Priorities x bins: what that mean is multiplied by.
        by_hour: A further factor for each hour of the day.
    """

    mean_minutes: float
    spreads: Floats
    by_hour: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Travel:
    """How long a trip takes, given its nominal time: the study's own travel minutes.

    The usual time is `floor` + `root` x sqrt(nominal) + `slope` x nominal, which is
    concave as units gather speed. A trip takes that times the factors and a scatter.

    Attributes:
        pace: Nominal minutes for each kilometre that a call is farther than its
            region's centre. It is 0 where all of a region's calls are equally far.
        floor: See above.
        root: See above.
        slope: See above.
        reach: The nominal time past which the curve goes on straight, since the log
            has too few such trips to show that it still bends.
        band_edges: The nominal times that part the bands of scatter.
        scatter: Bands x bins: a trip's time over its usual one.
        by_hour: The factor for each hour of the day.
        by_priority: The factor for each priority.
        by_type: The factor for each type of unit.
        by_region: The factor for each region.
        mean_nominal: The mean nominal time of the trips that it was fitted to.
        mean_minutes: Their mean usual time.
        way_back: The minutes that a unit stays busy for each minute that its usual
            trip is over that mean.
    """

    pace: float
    floor: float
    root: float
    slope: float
    reach: float
    band_edges: Floats
    scatter: Floats
    by_hour: Floats
    by_priority: Floats
    by_type: Floats
    by_region: Floats
    mean_nominal: float
    mean_minutes: float
    way_back: float

    @property
    def is_nominal(self) -> bool:
        """Whether the usual time is just the nominal one, with no curve fitted."""
        return (self.floor, self.root, self.slope) == (0, 0, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Crews:
    """The units of each station beyond its bare count, and when they can be sent.

    Attributes:
        type_names: The log's word for each type of unit, the main type first.
        other_units: By station, how many it has of each type after the main one.
        counts_all_types: Whether a station's `units` includes those others.
        off_duty: By station, how many fewer main units it has in each hour of the
            day. A negative number is so many more.
        extra_turnout: By station, the minutes that it takes over the mean to set off.
        away_alone: The share of time that a unit is away on its own.
        away_together: The share of time that all of a station's units are away.
        away_factors: By station, what both of those are multiplied by.
        away_by_hour: A further factor for each hour of the day.
        cross_to_nearer: How often a free station that is a little nearer goes in
            place of the one whose turn it is.
        cross_to_farther: The same for one that is a little farther.
        in_turn: How often the unit that has been free longest goes, however far.
        turn_among: So many stations at the head of a call's order take those turns.
    """

    type_names: tuple[str, ...] = ("",)
    other_units: dict[str, list[int]] = field(default_factory=dict)
    counts_all_types: bool = False
    off_duty: dict[str, list[int]] = field(default_factory=dict)
    extra_turnout: dict[str, float] = field(default_factory=dict)
    away_alone: float = 0.0
    away_together: float = 0.0
    away_factors: dict[str, float] = field(default_factory=dict)
    away_by_hour: tuple[float, ...] = (1.0,) * HOURS_A_DAY
    cross_to_nearer: float = 0.0
    cross_to_farther: float = 0.0
    in_turn: float = 0.0
    turn_among: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class ResponseModel:
    """A service's calls, and how its units answer them.

    A response is handling, any wait for a free unit, turnout and travel.

    Attributes:
        pool: Where and when calls come.
        needs: The units that they take, and for how long.
        handling: From the call until it is ready for a unit.
        turnout: From a unit's dispatch until it sets off.
        travel: From then until it arrives.
        crews: The units.
        turnout_is_inferred: Whether the log cannot tell turnout from travel. Turnout
            is then the time of a trip of no length, and shares the trip's scatter.
        logged_calls: How many calls it was fitted to, if any.
        notices: What the fit assumed or doubted.
        misfit: Why it can give no figures, if it does not reproduce its own log.
    """

    pool: CallPool
    needs: Needs
    handling: Stage
    turnout: Stage
    travel: Travel
    crews: Crews
    turnout_is_inferred: bool = False
    logged_calls: int = 0
    notices: tuple[str, ...] = ()
    misfit: str = ""

    @property
    def lead_minutes(self) -> float:
        """The mean time from a call until its unit sets off, if it need not wait."""
        scatter = self.travel.scatter.mean() if self.turnout_is_inferred else 1.0
        return self.handling.mean_minutes + float(self.turnout.mean_minutes * scatter)
