"""The stations' columns for shifts and for types of unit, such as `units_night`."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from sectorize.model.arrays import Counts, Floats
from sectorize.model.errors import InputError
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.sites import MAX_UNITS
from sectorize.response.replay.keys import CrewColumns
from sectorize.study.places.places import Places
from sectorize.study.workload.what_if import StationColumns


def crew_columns(
    places: Places, type_names: Iterable[str], after_what_if: bool
) -> CrewColumns:
    """Read the columns of `queueing.shifts`, and any that there are for a log's types.

    A blank cell leaves a station as it would be without the column.

    Raises:
        InputError: A shift has no column, two overlap, or a number is not whole.
    """
    columns = StationColumns(places)
    ids = places.stations.ids
    file = places.station_table.name

    def read(name: str) -> Floats:
        values = columns.optional(name, after_what_if)
        faulty = np.flatnonzero((values % 1 > 0) | (values > MAX_UNITS))
        if len(faulty):
            raise InputError(
                f"{file}: the {name} of station {places.stations.name(faulty)} must "
                f"be a whole number up to {MAX_UNITS:,}."
            )
        return values

    by_type = {}
    for name in type_names:
        if columns.has(f"units_{name}"):
            values = read(f"units_{name}")
            stated = np.flatnonzero(~np.isnan(values)).tolist()
            by_type[name] = {ids[station]: int(values[station]) for station in stated}

    shifts = places.settings.queueing.shifts
    if not shifts:
        return CrewColumns(None, by_type)
    for name in shifts:
        if not columns.has(f"units_{name}"):
            raise InputError(
                f"queueing.shifts has '{name}', but {file} has no column "
                f"'units_{name}'. Add it, with each station's units in that shift."
            )
    units = columns.after("units") if after_what_if else columns.before("units")
    off_duty = _off_duty(shifts, units, read)
    varies = np.flatnonzero(off_duty.any(axis=1)).tolist()
    return CrewColumns({ids[at]: off_duty[at].tolist() for at in varies}, by_type)


def _off_duty(
    shifts: Mapping[str, list[int]], units: Floats, read: Callable[[str], Floats]
) -> Counts:
    """Return stations x hours of the day: how many fewer than `units` are on duty."""
    off_duty = np.zeros((len(units), HOURS_A_DAY), dtype=np.int64)
    taken_by = np.full(HOURS_A_DAY, "", dtype=object)
    for name, (start, end) in shifts.items():
        # A shift may pass midnight, and equal ends mean the whole day.
        length = (end - start) % HOURS_A_DAY or HOURS_A_DAY
        hours = (start + np.arange(length)) % HOURS_A_DAY
        if others := [other for other in taken_by[hours] if other]:
            raise InputError(
                f"queueing.shifts: '{others[0]}' and '{name}' overlap. Give each hour "
                "to one shift at most."
            )
        taken_by[hours] = name
        fewer = np.nan_to_num(units - read(f"units_{name}"))
        off_duty[:, hours] = fewer[:, None]
    return off_duty
