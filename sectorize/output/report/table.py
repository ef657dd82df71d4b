"""Plans side by side, score by score, for the report, a notebook and the terminal."""

import math
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from typing import Literal, NamedTuple

from sectorize.model.objectives import occupancy
from sectorize.model.territory import Territory
from sectorize.output.report.formats import clock
from sectorize.response.queueing.intervals import margin_name
from sectorize.response.queueing.percentiles import NEVER_REACHED, p90_is_reached
from sectorize.response.queueing.scores import HEADLINE
from sectorize.response.score import is_overloaded
from sectorize.results.run import RunData, calls_wait
from sectorize.study.keys.schema import StudySettings

Scores = Mapping[str, float]
"""One plan's scores, by name."""

Trend = Literal["better", "worse", ""]

_P90 = "p90_response_minutes"
_WORKLOADS = ("most_occupancy", "least_occupancy")


class Better(IntEnum):
    """Which way a score is better."""

    LOWER = -1
    NEITHER = 0
    HIGHER = 1


class Measure(NamedTuple):
    """A score as it is shown.

    Attributes:
        score: Its column in a result's scores.
        title: Its name in a chief's words.
        worded: Turns a value into text.
        better: Which way it is better.
    """

    score: str
    title: str
    worded: Callable[[float], str]
    better: Better

    def value(self, plan: Scores) -> float:
        """The plan's score. A percentile that falls among lost calls is infinite."""
        if is_overloaded(plan) and self.score in HEADLINE:
            return math.nan
        if self.score == _P90 and not p90_is_reached(plan.get("loss_probability", 0)):
            return math.inf
        return plan[self.score]

    def shown(self, plan: Scores) -> str:
        """The plan's score as text, which is empty if the plan lacks it."""
        if self.score not in plan:
            return ""
        value = self.value(plan)
        if math.isnan(value):
            return "overloaded" if is_overloaded(plan) else ""
        return NEVER_REACHED if value == math.inf else self.worded(value)

    def trend(self, today: Scores, plan: Scores) -> Trend:
        """How the plan compares with today's.

        A change is none if it is too small to show, or lies inside its interval.
        """
        if self.better == Better.NEITHER or self.shown(today) == self.shown(plan):
            return ""
        change = self.value(plan) - self.value(today)
        if math.isnan(change) or abs(change) <= plan.get(margin_name(self.score), 0):
            return ""
        return "better" if change * self.better > 0 else "worse"


class Cell(NamedTuple):
    """One plan's entry in one row.

    Attributes:
        text: The score.
        trend: How it compares with today's.
        station: A line under it, such as the name of the station that it is about.
    """

    text: str
    trend: Trend = ""
    station: str = ""


class Table(NamedTuple):
    """Plans side by side.

    Attributes:
        headings: One for each plan.
        rows: Each row's title, with a cell for each plan.
    """

    headings: list[str]
    rows: list[tuple[str, list[Cell]]]


def measures(result: RunData) -> list[Measure]:
    """The scores that a chief is shown, of those that the result has."""
    known = set(result.scores)
    if calls_wait(result) and not result.scores["loss_probability"].any():
        known.remove("loss_probability")
    every = measures_among(result.settings, result.territory)
    return [measure for measure in every if measure.score in known]


def measures_among(settings: StudySettings, territory: Territory) -> list[Measure]:
    """Every score that a chief may be shown of a study, in order."""
    target = settings.queueing.target_minutes
    percent = "{:.0%}".format
    tenths = "{:.1%}".format
    count = "{:,.0f}".format
    lower, neither, higher = Better
    every = [
        ("most_occupancy", "Busiest station's workload", percent, lower),
        ("least_occupancy", "Quietest station's workload", percent, higher),
        ("equilibrium", "Spread of workload (equilibrium)", "{:.4f}".format, lower),
        ("compactness", "Mean travel (min:s)", clock, lower),
        ("first_due_response_minutes", "Mean first-due response (min:s)", clock, lower),
        (
            "first_due_late_share",
            f"First-due lateness, over {target:g} min",
            tenths,
            lower,
        ),
        ("mean_response_minutes", "Mean response (min:s)", clock, lower),
        (_P90, "90th-percentile response (min:s)", clock, lower),
        ("within_target", f"Calls reached within {target:g} min", tenths, higher),
        ("loss_probability", "Calls lost, with no unit free", tenths, lower),
    ]
    if territory.has_current_plan:
        every += [
            ("moved", "Regions moved", count, neither),
            ("residents_moved", "Residents of those regions", count, neither),
            ("similarity", "Similarity", tenths, neither),
        ]
    return [Measure._make(parts) for parts in every]


def baseline_title(result: RunData) -> str:
    """What a reader calls the plan that the others are compared with."""
    if result.run["before_what_if"]:
        return "Today, with the change"
    return result.baseline.capitalize()


def shortlist_table(result: RunData) -> Table:
    """Today's plan and the options; under `[what_if]`, after today as it is."""
    before = result.run["before_what_if"]
    columns = {baseline_title(result): result.baseline}
    for number, name in enumerate(result.options, start=1):
        columns[f"Option {number} ({name})"] = name
    return comparison_table(result, columns, before["scores"] if before else None)


def comparison_table(
    result: RunData, columns: Mapping[str, str], before: Scores | None = None
) -> Table:
    """Some plans side by side.

    Args:
        result: Whose plans they are.
        columns: The name of the plan under each heading.
        before: Today's scores without `[what_if]`, for a first column.
    """
    headings = ["Today, as it is", *columns] if before else list(columns)
    rows = []
    for title, first, cells in _rows(result, list(columns.values()), before or {}):
        rows.append((title, [first, *cells] if before else cells))
    return Table(headings, rows)


def _rows(
    result: RunData, names: list[str], before: Scores
) -> Iterator[tuple[str, Cell, list[Cell]]]:
    """Each row's title, its cell for `before`, and its cells for the plans."""
    all_simulated = all(name in result.run["simulated"] for name in names)
    for measure in measures(result):
        first = Cell(measure.shown(before) if measure.better else "")
        yield measure.title, first, [_cell(result, name, measure) for name in names]
        if measure.score in _WORKLOADS and all_simulated:
            cells = [_busy_time(result, name, measure) for name in names]
            yield "Its busy time per unit", Cell(""), cells


def _cell(result: RunData, name: str, measure: Measure) -> Cell:
    today = result.scores.loc[result.baseline]
    plan = result.scores.loc[name]
    station = ""
    if measure.score in _WORKLOADS:
        station = result.territory.station_names[_station_of(result, name, measure)]
    return Cell(measure.shown(plan), measure.trend(today, plan), station)


def _busy_time(result: RunData, name: str, workload: Measure) -> Cell:
    territory = result.territory
    station = _station_of(result, name, workload)
    if not territory.units[station]:
        return Cell("no units")
    utilisation = result.run["simulated"][name]["utilisation"]
    return Cell(f"{utilisation[territory.station_ids[station]]:.0%}")


def _station_of(result: RunData, name: str, workload: Measure) -> int:
    """The position of the plan's busiest station, or of its quietest."""
    loads = occupancy(result.territory, result.plan(name))[0]
    return int(loads.argmax() if workload.score == "most_occupancy" else loads.argmin())
