"""What was made of a study, and whether it can be run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import pandas as pd

from sectorize.results.answer import Answer


class Understood(TypedDict):
    """A study's data in a few figures, to hold against what its owner knows.

    Attributes:
        title: The study's title.
        files: The files that were read.
        regions: How many there are.
        first_region_ids: The first few ids, which show whether the right column was
            read.
        locked_regions: How many must keep today's station.
        stations: How many are open.
        first_station_ids: The first few of their ids.
        units: The vehicles at all of them.
        geometry: What the regions are drawn as, if they have places.
        crs: The coordinate system that those were given in.
        neighbour_pairs: How many pairs of regions are adjacent, if that is needed.
        regions_in_current_plan: How many have an open station today.
        mean_travel_minutes: Under today's plan, weighted by demand.
        longest_travel_minutes: That of the region farthest from its station.
        farthest_region: That region's id.
        rules: The limits of `[constraints]` that are in force.
        calls_per_hour: The call rate, if there is one.
    """

    title: str
    files: list[str]
    regions: int
    first_region_ids: list[str]
    locked_regions: int
    stations: int
    first_station_ids: list[str]
    units: int
    geometry: Literal["points", "polygons"] | None
    crs: str | None
    neighbour_pairs: int | None
    regions_in_current_plan: int
    mean_travel_minutes: float
    longest_travel_minutes: float
    farthest_region: str
    rules: dict[str, Any]
    calls_per_hour: float | None


class LogRows(TypedDict):
    """What became of a call log's rows. The last three add up to the `total`.

    Attributes:
        file: The log's name.
        total: Its rows, less titles, headers and blank rows.
        used: Those that stand for a call, and so the number of calls.
        merged: Those that are further units of these calls.
        set_aside: Those that play no part.
    """

    file: str
    total: int
    used: int
    merged: int
    set_aside: int


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckData(Answer):
    """A summary of a study's data, and whether it can be run, from `check`.

    The warnings and assumptions are its `notices`.

    Attributes:
        ready: Whether a plan that keeps every rule was found, so that `solve` can run.
        problems: If not, why, and what would work.
        proven_infeasible: Whether no such plan exists, as against none being found.
        understood: The data in a few figures.
        derived: By dotted key, the values that came from the data and not the study.
        violations: A sentence for each rule that today's plan breaks.
        observed: A call log's own response figures, if there are any.
        modelled: The same figures of today's plan in the queueing model, and its
            `loss_probability`.
        log_rows: What became of a call log's rows, if there is a log.
        set_aside: How many of its rows were set aside, by reason.
    """

    ready: bool
    problems: list[str]
    proven_infeasible: bool
    understood: Understood
    derived: dict[str, Any]
    violations: list[str]
    observed: dict[str, Any] | None
    modelled: dict[str, float] | None
    log_rows: LogRows | None
    set_aside: dict[str, int]
    _list_set_aside: Callable[[], pd.DataFrame] = field(repr=False)

    _JSON_KEYS = (
        "ready",
        "problems",
        "proven_infeasible",
        "understood",
        "derived",
        "violations",
        "observed",
        "modelled",
        "log_rows",
        "set_aside",
        "notices",
    )

    def set_aside_rows(self) -> pd.DataFrame:
        """Return the log's set-aside rows, which `save` leaves out.

        Each has its `row` number in the file, its `reason`, and then as text its cells
        in the columns that were read.
        """
        return self._list_set_aside()
