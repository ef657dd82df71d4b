"""The unit of a travel table: as it is stated, or as the map shows it to be."""

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, warn
from sectorize.travel.agreement import Map
from sectorize.travel.settings import UNCHECKED, TravelTable

MINUTES_IN = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0}
"""The minutes in each unit of time."""

KM_IN = {"km": 1.0, "m": 0.001, "miles": 1.609344}
"""The kilometres in each unit of distance."""

# For a kilometre of straight line, the minutes and the kilometres of travel. A stated
# unit stands if it is at all possible, and another replaces it only if it is usual.
_POSSIBLE_MINUTES = (60 / 600, 60 / 2.5)
_USUAL_MINUTES = (60 / 130, 60 / 6)
_POSSIBLE_KM = (0.9, 10.0)
_USUAL_KM = (0.95, 2.5)

# With no map, a unit is in doubt if most regions are farther than this from any origin.
_LONGEST_FIRST_TRIP_MINUTES = 90

_SET_UNIT = 'Set travel.unit to "minutes", "seconds", "hours", "km", "m" or "miles"'


def minutes_per_unit(unit: str, settings: TravelTable) -> float:
    """Return the factor that turns a unit into minutes."""
    return MINUTES_IN.get(unit) or KM_IN[unit] * 60 / settings.speed_kmh


def choose_unit(
    name: str, values: Floats, header: str | None, settings: TravelTable, on: Map | None
) -> str:
    """Return the unit of a table's values, and say what it is unless it is minutes.

    Args:
        name: The table's name.
        values: Regions x origins.
        header: The unit that the column's header gives, or "value" if it gives none.
            A matrix has None, and is in minutes unless the map shows otherwise.
        settings: The study's `[travel]` keys.
        on: The places to check it against, if there are any.

    Raises:
        InputError: If the unit is not known, or gives travel that is not believable.
    """
    stated = settings.unit or (None if header == "value" else header or "minutes")
    per_km = on.sample(values).value_per_km() if on else None
    unit, why = stated, ""
    if per_km and not (stated and _is_within(per_km, stated, usual=False)):
        # A header that is wrong about the unit still tells a time from a distance.
        kinds = [kind for kind in (MINUTES_IN, KM_IN) if header in kind]
        units = kinds[0] if kinds else MINUTES_IN | KM_IN
        usual = [one for one in units if _is_within(per_km, one, usual=True)]
        # Miles are too near to kilometres for the map to prove them.
        is_clear = len(usual) == 1 and usual != ["miles"] and not settings.unit
        unit = usual[0] if is_clear else None
        why = ", which alone agrees with the map"
        if stated and not unit:
            raise InputError(
                f"{name} does not agree with the map: a kilometre of straight line "
                f"takes {per_km:,.3g} {stated} of travel. {_SET_UNIT}, and check the "
                f"places' coordinates. {UNCHECKED}"
            )
    if not unit:
        raise InputError(f"{name}: the unit of its travel is not known. {_SET_UNIT}.")
    if not per_km and settings.check and not settings.unit:
        _refuse_long_trips(name, values, unit, settings)

    if unit in KM_IN:
        warn(f"{name} is read in {unit}{why}, at {settings.speed_kmh:g} km/h.")
    elif unit != "minutes" or why:
        warn(f"{name} is read in {unit}{why}.")
    return unit


def _is_within(per_km: float, unit: str, *, usual: bool) -> bool:
    if unit in KM_IN:
        least, most = _USUAL_KM if usual else _POSSIBLE_KM
    else:
        least, most = _USUAL_MINUTES if usual else _POSSIBLE_MINUTES
    return least <= per_km * (MINUTES_IN | KM_IN)[unit] <= most


def _refuse_long_trips(
    name: str, values: Floats, unit: str, settings: TravelTable
) -> None:
    first = values.min(axis=1, where=values > 0, initial=np.inf)
    first = first[np.isfinite(first) & (values != 0).all(axis=1)]
    minutes = np.median(first) * minutes_per_unit(unit, settings) if len(first) else 0
    if minutes > _LONGEST_FIRST_TRIP_MINUTES:
        raise InputError(
            f"{name}: read in {unit}, a typical region is {minutes:,.0f} minutes from "
            f"its nearest station, so the unit is in doubt. {_SET_UNIT}."
        )
