"""The least-travel plan within workload limits."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from sectorize.results.answer import Answer

Status = Literal["optimal", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactData(Answer):
    """The least-travel plan within the workload limits, from `exact`.

    Attributes:
        status: "optimal" if that is proven, "interrupted" if Ctrl-C came first, and
            "time_limit" at any other stop short of a proof.
        stopped_by: The key of `[exact]` whose budget ran out, if one did.
        cost: The plan's travel in minutes, weighted as `exact.weighting` says.
        bound: A cost that no plan within the limits is under.
        method: The one that gave the answer: "filter", "lagrangian" or "milp".
        counts: The work that it did, such as its nodes.
        seconds: How long the solve took, without compiling.
        equilibrium: The standard deviation of the stations' occupancy.
        violations: Empty, since the plan keeps every rule of the study.
        plan: The id of each region's station, by the region's id.
        stations: Each `station` with its `regions`, its share of `demand` and the
            `limit` on that.
        availability: With `units_out`, a row for each state of the fleet.
        interrupted: Whether Ctrl-C cut short the solve or the states.
    """

    status: Status
    stopped_by: str | None
    cost: float
    bound: float
    method: str
    counts: dict[str, int]
    seconds: float
    equilibrium: float
    violations: list[str]
    plan: dict[str, str] = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    availability: pd.DataFrame | None = field(repr=False)
    interrupted: bool

    _JSON_KEYS = (
        "status",
        "stopped_by",
        "cost",
        "bound",
        "method",
        "counts",
        "seconds",
        "equilibrium",
        "violations",
        "plan",
        "interrupted",
    )
