"""The study file's tables. Those of the solvers are defined beside their solvers.

docs/reference/study-file.md gives each key's meaning and default in full.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field

from sectorize.calls.settings import CallsTable
from sectorize.districting.exact.settings import ExactSettings
from sectorize.districting.search.settings import SearchSettings
from sectorize.districting.shortlist.settings import ShortlistSettings
from sectorize.io.tables.source import File, Id, Ids, Source
from sectorize.model.settings import Limits, Settings
from sectorize.response.queueing.settings import DispatchSettings, QueueingSettings
from sectorize.siting.deploy.settings import DeploySettings
from sectorize.siting.locate.settings import LocationSettings
from sectorize.travel.settings import TravelTable

PATH_KEYS = (
    "file",
    "shapes",
    "adjacency",
    "forbidden_file",
    "roads",
    "unit_locations",
    "territory_file",
    "model_file",
)
"""The keys, in any table, whose values are paths."""

SOLVER_TABLES = (
    "title",
    "search",
    "exact",
    "queueing",
    "dispatch",
    "shortlist",
    "location",
    "deploy",
)
"""The tables that say what to do with a territory, as against what it is."""

SCORING_KEYS = ("growth", "loss_minutes", "simulated_calls", "depth", "dispatch")
"""The keys of `[queueing]` that play no part in reading a log or in fitting to it."""

_Weights = dict[str, Annotated[float, Field(ge=0)]]
_Pair = Annotated[list[Id], Field(min_length=2, max_length=2)]


class PlacesTable(Source):
    """What `[regions]` and `[stations]` share.

    Attributes:
        crs: The CRS of its coordinates: an EPSG code, or "m" or "km" for a plain plane.
        skip_unlocated: Whether rows without coordinates are left out, instead of being
            refused.
    """

    crs: Id | None = None
    skip_unlocated: bool = False


class StationsTable(PlacesTable):
    """The `[stations]` table.

    Attributes:
        units_count: Where a log shows several types of unit, whether the column `units`
            counts them "all", or only the "main" one.
    """

    units_count: Literal["all", "main"] | None = None


class RegionsTable(PlacesTable):
    """The `[regions]` table.

    Attributes:
        shapes: A layer of polygons, joined to the regions by id.
        shapes_id: The column of that layer that holds the ids.
        shapes_sheet: The layer or member of a zip, where that file has several.
        sum_rows: The columns to add up where a region has several rows.
        check: Whether to refuse places that seem at odds with the rest of the map.
    """

    shapes: File | None = None
    shapes_id: str | None = None
    shapes_sheet: Id | None = None
    sum_rows: Ids | None = None
    check: bool = True


class CurrentTable(Source):
    """The `[current]` table: today's plan, as pairs or as first-due polygons.

    Attributes:
        crs: The CRS of its coordinates, where it is not that of the regions.
        ignore: Whether to plan as if there were no current plan, from any source.
    """

    crs: Id | None = None
    ignore: bool = False


class DemandTable(Settings):
    """The `[demand]` table.

    Attributes:
        weights: The weight of each column of the regions in their demand.
    """

    weights: _Weights | None = None


class CapacityTable(Settings):
    """The `[capacity]` table.

    Attributes:
        weights: The weight of each column of the stations in their capacity.
        model: Whether capacity is a share of all resources, or is calibrated on what
            one station serves today.
        reference_station: The id of the station to calibrate on.
    """

    weights: _Weights | None = None
    model: Literal["shares", "calibrated"] | None = None
    reference_station: Id | None = None


class ForbiddenPair(Settings):
    """The ids of a station and of a region that may not be in its district."""

    station: Id
    region: Id


class ConstraintsTable(Limits):
    """The `[constraints]` table: `Limits`, and the keys that name ids or files.

    Attributes:
        locked: The regions that must keep today's station.
        forbidden: The pairs that no plan may hold.
        forbidden_file: A table of more such pairs.
        adjacency: A table of the pairs of regions that are neighbours.
        add_links: Pairs of regions to treat as neighbours.
        cut_links: Pairs of neighbours to treat as apart.
        border_tolerance_metres: The widest gap across which two polygons share a
            border.
    """

    locked: Ids = Field(default_factory=list)
    forbidden: list[ForbiddenPair] = Field(default_factory=list)
    forbidden_file: File | None = None
    adjacency: File | None = None
    add_links: list[_Pair] = Field(default_factory=list)
    cut_links: list[_Pair] = Field(default_factory=list)
    border_tolerance_metres: float | None = Field(default=None, ge=0)


class WhatIfTable(Settings):
    """The `[what_if]` table: changes to the stations, made without editing their file.

    Attributes:
        close: The ids of the stations to close.
        open: By a new id, each new station's place and numbers.
        change: By id, a station's new numbers, or the place that it moves to.
    """

    close: Ids = Field(default_factory=list)
    open: dict[str, dict[str, str | float]] = Field(default_factory=dict)
    change: dict[str, dict[str, str | float]] = Field(default_factory=dict)


class StoredTable(Settings):
    """The `[stored]` table: a result's own files, in place of what they were made of.

    Attributes:
        territory_file: A result's territory.npz.
        model_file: A result's response_model.json.
    """

    territory_file: File | None = None
    model_file: File | None = None


class StudySettings(Settings):
    """Every key of a study file. Each attribute but `title` is the table of its name.

    Attributes:
        title: The heading of figures and of the report.
    """

    title: Id = ""
    regions: RegionsTable = Field(default_factory=RegionsTable)
    stations: StationsTable = Field(default_factory=StationsTable)
    current: CurrentTable = Field(default_factory=CurrentTable)
    travel: TravelTable = Field(default_factory=TravelTable)
    calls: CallsTable = Field(default_factory=CallsTable)
    demand: DemandTable = Field(default_factory=DemandTable)
    capacity: CapacityTable = Field(default_factory=CapacityTable)
    what_if: WhatIfTable = Field(default_factory=WhatIfTable)
    stored: StoredTable = Field(default_factory=StoredTable)
    constraints: ConstraintsTable = Field(default_factory=ConstraintsTable)
    search: SearchSettings = Field(default_factory=SearchSettings)
    exact: ExactSettings = Field(default_factory=ExactSettings)
    queueing: QueueingSettings = Field(default_factory=QueueingSettings)
    dispatch: DispatchSettings = Field(default_factory=DispatchSettings)
    shortlist: ShortlistSettings = Field(default_factory=ShortlistSettings)
    location: LocationSettings = Field(default_factory=LocationSettings)
    deploy: DeploySettings = Field(default_factory=DeploySettings)

    @property
    def limits(self) -> Limits:
        """The keys of `[constraints]` that name no file and no id."""
        values = {key: getattr(self.constraints, key) for key in Limits.model_fields}
        return Limits(**values)

    def as_read(self) -> dict[str, Any]:
        """Return the keys that are given and that reading the data depends on.

        Studies that agree in these have the same territory, so it is read only once.
        """
        given = self.model_dump(exclude_unset=True)
        read = {name: keys for name, keys in given.items() if name not in SOLVER_TABLES}
        # Of the limits, only contiguity makes anything be read: the neighbours.
        applied_later = set(Limits.model_fields) - {"contiguous"}
        read["constraints"] = self.constraints.model_dump(
            exclude_unset=True, exclude=applied_later
        )
        read["location"] = self.location.model_dump(include={"sites", "value"})
        read["deploy"] = self.deploy.model_dump(include={"sites", "group_by"})
        # Shifts say which of the stations' columns hold units.
        read["queueing"] = self.queueing.model_dump(include={"shifts"})
        if self.calls.file:  # A log fills in what these leave unsaid.
            read["queueing"] = self.queueing.model_dump(
                exclude_unset=True, exclude=set(SCORING_KEYS)
            )
        return read

    def with_keys(self, table: str, **keys: object) -> Self:
        """Return a copy with these keys of one table set. They are not validated."""
        changed = getattr(self, table).model_copy(update=keys)
        return self.model_copy(update={table: changed})
