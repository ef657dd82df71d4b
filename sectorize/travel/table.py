"""Travel minutes from a table: one row a pair, or a matrix either way round."""

import numpy as np

from sectorize.io.tables.ids import Roster
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import warn
from sectorize.travel.agreement import Map
from sectorize.travel.checks import check_zeros
from sectorize.travel.matrix import matrix_readings, value_columns
from sectorize.travel.pairs import NAME_THE_COLUMNS, pair_readings, unnamed_pairs
from sectorize.travel.readings import choose_reading
from sectorize.travel.settings import TravelTable
from sectorize.travel.units import KM_IN, choose_unit, minutes_per_unit

# Routing tools write a row of nines for "no route". No real journey takes a week,
# and the longer rows of nines are refused in any unit.
_SENTINEL_MINUTES = 9_999
_SENTINELS = (99_999, 999_999, 9_999_999)

# The columns that may hold a pair's travel, in order of preference. The name of each
# is its unit, except for "value", whose unit the study or the map must give.
_VALUE_COLUMNS = ("minutes", "seconds", "km", "m", "miles", "value")

_SET_ROWS = 'Set travel.rows to "regions" or "stations", whichever its rows are.'


def read_minutes(
    table: Table,
    settings: TravelTable,
    regions: Roster,
    stations: Roster,
    on: Map | None,
) -> Floats:
    """Read a travel table of either layout, in the way that agrees with the map.

    Args:
        table: A row for each pair, or a matrix with ids in its header and its first
            column.
        settings: The study's `[travel]` keys.
        regions: The destinations.
        stations: The origins.
        on: Their places, if they have any and the table is to be checked.

    Returns:
        Minutes, as regions x stations. A pair that is blank or absent is infinite,
        and a station that is absent is not a number.

    Raises:
        InputError: If an id, a value or the unit cannot be read, or no reading agrees
            with the map.
    """
    header = None
    is_named = "station" in settings.columns or "region" in settings.columns
    if (
        is_named
        or table.has("station", "region")
        or unnamed_pairs(table, regions, stations)
    ):
        header = _value_column(table, settings)
        readings = pair_readings(table, header, regions, stations)
        remedy = f"{NAME_THE_COLUMNS}."
    else:
        readings = matrix_readings(table, regions, stations, settings.rows)
        remedy = _SET_ROWS if settings.rows or len(readings) > 1 else ""
    values = choose_reading(table.name, readings, on, stations, remedy)
    columns = [table.column(header)] if header else value_columns(table)

    # A sentinel among few times would otherwise pass for a wrong unit.
    _refuse_sentinels(table, columns, values, np.inf)
    unit = choose_unit(table.name, values, header, settings, on)
    factor = minutes_per_unit(unit, settings)
    _refuse_sentinels(table, columns, values, _SENTINEL_MINUTES / factor)
    if settings.check:
        check_zeros(table.name, values, regions, stations, on)
    times = values[np.isfinite(values)] * factor
    if len(times) > 1 and times.min() == times.max():
        warn(
            f"{table.name}: every travel time is {times[0]:g} minutes, so travel "
            "cannot tell one plan from another. Check that the right column is read."
        )
    return values * factor


def _value_column(table: Table, settings: TravelTable) -> str:
    """Return the column that the study names, or else the one that suits its unit."""
    unit = settings.unit

    def is_of_another_kind(name: str) -> bool:
        if unit is None or name == "value":
            return False
        return (name in KM_IN) != (unit in KM_IN)

    def preference(name: str) -> tuple[bool, ...]:
        is_in_another_unit = unit is not None and name not in (unit, "value")
        return (
            name not in settings.columns,
            is_of_another_kind(name),
            is_in_another_unit,
        )

    found = filter(table.expects, _VALUE_COLUMNS)
    name = min(found, key=preference, default="minutes")
    if table.has(name) and is_of_another_kind(name):
        warn(
            f"{table.name}: travel is read in {unit}, as travel.unit says, "
            f"though its header says {name}. Check that key."
        )
    return name


def _refuse_sentinels(
    table: Table, columns: list[int], values: Floats, least: float
) -> None:
    """Refuse the rows of nines among the values, and any from `least` up."""

    def is_sentinel(numbers: Floats) -> Mask:
        return np.isfinite(numbers) & (
            (numbers >= least) | np.isin(numbers, _SENTINELS)
        )

    cause = (
        "looks like a sentinel for 'no route'. Leave the cell blank, or set travel.unit"
    )
    for column in columns if is_sentinel(values).any() else ():
        table.refuse(column, (is_sentinel(table.parsed(column)), cause))
