"""The `[deploy]` table."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sectorize.model.settings import Settings
from sectorize.model.sites import MAX_UNITS

SITE_KINDS = ("stations", "regions")
"""The values of `deploy.sites` that name no file."""

MAX_FLEET = 20_000
"""The most units in a fleet, which is more than any service has."""


def _as_range(value: object) -> object:
    ends: list[Any] = value if isinstance(value, list) else [value, value]
    are_whole = all(type(end) is int for end in ends)
    if len(ends) != 2 or not are_whole or not 1 <= ends[0] <= ends[1] <= MAX_FLEET:
        raise ValueError(
            f"give a whole number from 1 to {MAX_FLEET:,}, or the least and the most "
            "of a range, as in [8, 12]"
        )
    return ends


def _as_ids(value: object) -> object:
    ids = value if isinstance(value, list) else [value]
    return [str(each) if type(each) is int else each for each in ids]


def _as_sites(value: object) -> object:
    if not isinstance(value, str | Path):
        raise ValueError('give "stations", "regions" or the name of a file')
    return value if value in SITE_KINDS else Path(value)


_Range = Annotated[list[int], BeforeValidator(_as_range)]
_Sites = Annotated[Literal["stations", "regions"] | Path, BeforeValidator(_as_sites)]
_Units = Annotated[int, Field(ge=0, le=MAX_UNITS)]


class DeploySettings(Settings):
    """The fleets to look among, what to rank them by, and how long to look.

    Attributes:
        units: The least and the most units to place. By default, around today's.
        stations: The least and the most stations to keep open. By default, around
            today's, and also however many are best.
        objective: Whether to shorten the "mean_response", or to raise the share of
            calls "within_target".
        sites: Where units may stand beside today's stations: at the closed
            "stations", at those and in any of the "regions", or at the sites of a file.
        max_changes: The most units that may be moved, added or taken away. Those that
            a fleet's size adds or takes away are allowed whatever the limit.
        standard: The mean response in minutes, or the share within target, for which
            to find the smallest fleet.
        keep_open: The ids of the sites that must have a unit.
        max_units: The most units at a site.
        max_units_at: By id, a site's own limit in place of that.
        group_by: The column of the regions that names their group, such as a borough.
            The three floors below hold for each group, or else for each region.
        max_response_minutes: The longest mean response.
        min_within_target: The least share of calls within target.
        max_added_minutes: The most that the mean response may grow from today's.
        unit_cost: What a unit costs, in any currency and for any period.
        station_cost: The same for an open station, without its units.
        generations: How many generations to search the surrogate for. By default,
            fewer on a larger territory.
        trials: The most fleets that the queueing stage tries after that. By default,
            as many as take about twenty seconds of one core.
    """

    units: _Range | None = None
    stations: _Range | None = None
    objective: Literal["mean_response", "within_target"] = "mean_response"
    sites: _Sites = "stations"
    max_changes: int | None = Field(default=None, ge=0)
    standard: float | None = Field(default=None, gt=0)
    keep_open: Annotated[list[str], BeforeValidator(_as_ids)] = Field(
        default_factory=list
    )
    max_units: int | None = Field(default=None, ge=1, le=MAX_UNITS)
    max_units_at: dict[str, _Units] = Field(default_factory=dict)
    group_by: str | None = None
    max_response_minutes: float | None = Field(default=None, gt=0)
    min_within_target: float | None = Field(default=None, gt=0, le=1)
    max_added_minutes: float | None = Field(default=None, ge=0)
    unit_cost: float | None = Field(default=None, ge=0)
    station_cost: float | None = Field(default=None, ge=0)
    generations: int | None = Field(default=None, ge=0, le=100_000)
    trials: int | None = Field(default=None, ge=0, le=1_000_000)

    @model_validator(mode="after")
    def _has_a_standard_in_its_terms(self) -> Self:
        if self.objective == "within_target" and (self.standard or 0) > 1:
            raise ValueError(
                'with objective = "within_target", standard is a share, such as 0.9'
            )
        return self

    @property
    def score(self) -> str:
        """The name of the score that the objective is."""
        if self.objective == "mean_response":
            return "mean_response_minutes"
        return "within_target"

    @property
    def has_floors(self) -> bool:
        """Whether any rule limits what a place may lose."""
        floors = (
            self.max_response_minutes,
            self.min_within_target,
            self.max_added_minutes,
        )
        return any(floor is not None for floor in floors)

    @property
    def has_costs(self) -> bool:
        """Whether a fleet's resources are counted in money."""
        return self.unit_cost is not None or self.station_cost is not None
