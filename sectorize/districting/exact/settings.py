"""The `[exact]` table."""

from typing import Literal

from pydantic import Field

from sectorize.model.settings import Settings


class ExactSettings(Settings):
    """What the exact solver minimises, its workload limit, and its budgets.

    Attributes:
        weighting: "demand" weighs each region's travel minutes by its share of the
            demand, and "none" takes their plain sum.
        max_utilisation: The largest share of its time that a unit may be busy.
        service_minutes: How long a call keeps a unit busy, for that limit. Without
            it, `queueing.on_site_minutes` is used if the study sets it.
        time_limit_seconds: The time allowed for each problem that is solved.
        max_nodes: The most nodes that the filter method may generate.
        prove_options: Whether a run has the solver prove each of its options the best
            of its kind, or find a better one.
    """

    weighting: Literal["demand", "none"] = "demand"
    max_utilisation: float | None = Field(default=None, gt=0)
    service_minutes: float | None = Field(default=None, gt=0)
    time_limit_seconds: float = Field(default=100.0, gt=0)
    max_nodes: int = Field(default=500_000, ge=1, le=20_000_000)
    prove_options: bool = False
