"""The `[calls]` table."""

import datetime
import glob
import os
import zoneinfo
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from sectorize.io.tables.source import File, Id, Ids, Source
from sectorize.model.errors import suggestion

_Day = Annotated[datetime.date, Field(strict=False)]
_Hour = Annotated[int, Field(ge=0, le=24)]
_Hours = Annotated[list[_Hour], Field(min_length=2, max_length=2)]
_Point = Annotated[list[float], Field(min_length=2, max_length=2)]
_Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class CallsTable(Source):
    """The `[calls]` table: a call log, and which of its calls to use.

    Attributes:
        file: The log, or its several files. A pattern is replaced by its matches.
        crs: The CRS of its coordinates, where it is not that of the regions.
        date_order: How to read dates such as 03/04/2020.
        time_format: The strftime codes of dates or times in a form that is not known.
        timezone: The IANA name of the zone of the place.
        start: The first date to keep.
        end: The last date to keep.
        hours: The hour of the day at which to start keeping calls, and that at which to
            stop.
        weekdays: The days of the week to keep.
        types: The values of the `type` column to keep.
        closed_stations: Its stations that the study lacks, and that have closed.
        complete: Whether no calls are missing from the first day to the last.
        real_places: Points that truly have very many calls.
        grid_km: The side of the squares that serve as regions where there are none.
        fit: Whether these stations answered its calls, so that it can be fitted.
    """

    file: File | list[File] | None = None  # type: ignore[assignment]
    crs: Id | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    time_format: str | None = None
    timezone: str | None = None
    start: _Day | None = None
    end: _Day | None = None
    hours: _Hours | None = None
    weekdays: list[_Weekday] | None = None
    types: Ids | None = None
    closed_stations: Ids | None = None
    complete: bool = False
    real_places: list[_Point] | None = None
    grid_km: float | None = Field(default=None, gt=0)
    fit: bool = True

    @field_validator("file", mode="before")
    @classmethod
    def _with_matches(cls, given: object) -> object:
        if given is None:
            return None
        names: list[Any] = given if isinstance(given, list) else [given]
        if not names or not all(isinstance(name, str | Path) for name in names):
            raise ValueError(
                'give a file, a pattern such as "calls-*.csv", or a list of them'
            )
        files = [
            *dict.fromkeys(file for name in names for file in _matches(Path(name)))
        ]
        return files if files[1:] else files[0]

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is None or name in (known := _zone_names()):
            return name
        hint = suggestion(name, known) or ' Give one such as "America/Chicago".'
        raise ValueError(f"'{name}' is not the name of a time zone.{hint}")


def is_pattern(path: Path) -> bool:
    """Return whether a path has * or ? in it, and is not itself that of a file."""
    return bool({"*", "?"} & set(str(path))) and not os.path.lexists(path)


def _matches(path: Path) -> list[Path]:
    """List a pattern's files by name. One that has none is left, to be reported."""
    if not is_pattern(path):
        return [path]
    # Brackets are common in the names of folders, so they stand for themselves.
    found = map(Path, glob.glob(str(path).replace("[", "[[]")))  # noqa: PTH207
    # A workbook that is open has a twin whose name starts so.
    return sorted(file for file in found if not file.name.startswith("~$")) or [path]


# Listing the zones opens hundreds of files, and a sweep checks its keys for every run.
_zone_names = cache(zoneinfo.available_timezones)
