"""The `[travel]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sectorize.io.tables.source import File, Id, Source

_RoadSpeed = Annotated[float, Field(ge=0, le=300)]
_Direction = Literal["both", "forward", "backward", "closed"]

UNCHECKED = "If the table is right as it is, set travel.check = false."
"""The last remedy for a travel table that is not believable."""


class TravelTable(Source):
    """The `[travel]` table. With no file and no roads, travel is in straight lines.

    Attributes:
        unit: The unit of the file's numbers.
        speed_kmh: The speed along straight lines, and over a file's distances.
        metric: Whether a straight line is direct, or goes east-west and north-south.
        roads: An OpenStreetMap file, or a layer of street centre lines.
        road_speeds_kmh: Speeds by class of road, in place of limits and assumed speeds.
        road_speed_unit: The unit of a layer's speeds, where it does not say.
        road_classes: Our class for each of a layer's own.
        road_directions: The meaning of each of a layer's one-way codes.
        road_join_metres: How near to another line a layer's line must end to be joined
            to it.
        vehicle_height_m: The height of the vehicle on roads. By default, an engine's.
        vehicle_width_m: Its width.
        vehicle_tonnes: Its laden weight.
        crs: The CRS of a layer of roads that has none.
        unit_locations: For mobile units, a file of the chance that each is in each
            region.
        rows: What the rows of a matrix stand for, where its ids do not show it.
        check: Whether the file's times must be believable, and agree with the map.
    """

    unit: Literal["minutes", "seconds", "hours", "km", "m", "miles"] | None = None
    speed_kmh: float = Field(default=30.0, gt=0, le=2_000)
    metric: Literal["straight", "manhattan"] = "straight"
    roads: File | None = None
    road_speeds_kmh: dict[str, _RoadSpeed] = Field(default_factory=dict)
    road_speed_unit: Literal["km/h", "mph"] | None = None
    road_classes: dict[str, str] = Field(default_factory=dict)
    road_directions: dict[str, _Direction] = Field(default_factory=dict)
    road_join_metres: float = Field(default=1.0, ge=0, le=50)
    vehicle_height_m: float = Field(default=3.2, ge=0, le=6)
    vehicle_width_m: float = Field(default=2.5, ge=0, le=5)
    vehicle_tonnes: float = Field(default=15.0, ge=0, le=100)
    crs: Id | None = None
    unit_locations: File | None = None
    rows: Literal["regions", "stations"] | None = None
    check: bool = True

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.roads:
            raise ValueError("give either file or roads, not both")
        return self
