"""What the columns of a layer of street centre lines mean."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.io.tables.headers import STREETS, plain
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask
from sectorize.model.errors import InputError, counted, listed, suggestion, warn
from sectorize.travel.roads.classes import (
    CLASS_BY_NAME,
    NO_STOPPING,
    check_names,
    check_speeds,
    choose_speed,
)
from sectorize.travel.roads.joining import Levels
from sectorize.travel.roads.limits import KMH_PER_UNIT, is_bare_number, limit_kmh
from sectorize.travel.roads.network import Roads
from sectorize.travel.settings import TravelTable

_UNKNOWN_CLASS = "road"

_DIRECTION_CODES = {
    "both": "b both bothways twoway two-way 2-way tw bidirectional alternating "
    "no n false 0",
    "forward": "ft f from-to fromto forward with yes y true 1",
    "backward": "tf t to-from tofrom backward reverse against -1",
    "closed": "closed nv reversible",
}
_DIRECTIONS = {
    code: direction
    for direction, codes in _DIRECTION_CODES.items()
    for code in codes.split()
}

_YES = ("t", "true", "y", "yes", "1")


class _Classes(NamedTuple):
    """Each feature's class, as the layer names it and as we do."""

    theirs: pd.Series
    ours: pd.Series


def read_roads(table: Table, settings: TravelTable) -> Roads:
    """Return how each feature may be driven, and warn of what was assumed.

    Raises:
        InputError: If a key names no column or class, the unit of the speeds is not
            known, or a one-way code is unknown or could be read in two ways.
    """
    check_names("columns", settings.columns, STREETS, "a column of a street layer")
    classes = _classes(table, settings)
    directions = _directions(table, settings.road_directions)
    forward = _speeds(table, settings, classes, "forward_speed")
    backward = _speeds(table, settings, classes, "backward_speed")
    goes_forward = directions.isin(["both", "forward"]).to_numpy()
    goes_backward = directions.isin(["both", "backward"]).to_numpy()
    no_stopping = classes.ours.isin(NO_STOPPING).to_numpy() | _is_underground(table)
    return Roads(
        forward_kmh=forward["kmh"].to_numpy() * goes_forward,
        backward_kmh=backward["kmh"].to_numpy() * goes_backward,
        stoppable=~no_stopping,
        from_file=(forward["from_file"] | backward["from_file"]).to_numpy(),
    )


def read_levels(table: Table) -> Levels | None:
    """Return each feature's levels, or None if the layer has none. A blank is 0."""
    names = _level_columns(table)
    if not names:
        return None
    headers = " and ".join(f"'{_header(table, name)}'" for name in names)
    warn(f"{table.name}: lines on different levels in {headers} pass over each other.")
    texts = pd.concat([_texts(table, name).replace("", "0") for name in names])
    codes, _ = pd.factorize(texts.str.replace(r"[.,]0*$", "", regex=True))
    return Levels(codes[: len(table)], codes[-len(table) :], by_line=len(names) == 1)


def _texts(table: Table, name: str) -> pd.Series:
    """Return a column with "" for every kind of blank, and throughout if absent."""
    if not table.expects(name):
        return pd.Series("", index=table.cells.index, dtype=object)
    texts = table.text(name)
    return texts.mask(is_blank(texts), "").astype(object)


def _header(table: Table, name: str) -> str:
    return table.headers[table.column(name)]


def _level_columns(table: Table) -> list[str]:
    if table.expects("from_level") or table.expects("to_level"):
        return ["from_level", "to_level"]
    if not table.expects("level"):
        return []
    if "level" in table.source.columns:
        return ["level"]
    # A drawing's "Layer" holds names, such as "Roads".
    texts = table.cells[table.candidates("level")[0]]
    is_number = texts.str.fullmatch(r"[-+]?[0-9.]+").to_numpy(dtype=bool)
    return ["level"] if is_number.any() else []


def _is_underground(table: Table) -> Mask:
    in_tunnel = _texts(table, "tunnel").str.lower().isin(_YES).to_numpy()
    below = [_texts(table, name).str.startswith("-") for name in _level_columns(table)]
    return in_tunnel | np.all(below, axis=0) if below else in_tunnel


def _classes(table: Table, settings: TravelTable) -> _Classes:
    theirs = _texts(table, "class")
    names = sorted(set(theirs) - {""})
    check_speeds(settings.road_speeds_kmh, names)
    _check_class_keys(table, settings.road_classes, names)
    if not table.expects("class"):
        warn(
            f"{table.name} has no known column of road classes, so every line is a "
            f"'{_UNKNOWN_CLASS}' that one can stop on. "
            'Name one with travel.columns = { class = "..." }.'
        )

    known = {name: ours for name in names if (ours := CLASS_BY_NAME.get(plain(name)))}
    renamed = [
        f"'{name}' as {ours}"
        for name, ours in known.items()
        if plain(name) != plain(ours) and name not in settings.road_classes
    ]
    if renamed:
        warn(
            f"{table.name}: classes are read so: {listed(renamed, 20)}. "
            "Set travel.road_classes to change that."
        )
    known |= settings.road_classes
    unknown = sorted(set(theirs) - set(known)) if table.expects("class") else []
    if unknown:
        warn(
            f"{table.name}: {counted(theirs.isin(unknown).sum(), 'line')} of an "
            f"unknown class, each read as a '{_UNKNOWN_CLASS}' that one can stop on: "
            f"{listed(map(repr, unknown), 12)}. Say what they are, as in "
            f'travel.road_classes = {{ "{unknown[0]}" = "motorway" }}.'
        )
    return _Classes(theirs, theirs.map(lambda name: known.get(name, _UNKNOWN_CLASS)))


def _check_class_keys(table: Table, given: Mapping[str, str], names: list[str]) -> None:
    ours = sorted(set(CLASS_BY_NAME.values()))
    check_names("road_classes", given.values(), ours, "a road class")
    for name in given:
        if name and name not in names:
            warn(
                f"travel.road_classes: no line of {table.name} has the class "
                f"'{name}'.{suggestion(name, names)}"
            )


def _directions(table: Table, given: Mapping[str, str]) -> pd.Series:
    """Return "both", "forward", "backward" or "closed" for each feature."""
    codes = _texts(table, "oneway").str.lower()
    if not table.expects("oneway"):
        warn(
            f"{table.name} has no known column of one-way streets, so every line is "
            'two-way. Name one with travel.columns = { oneway = "..." }.'
        )
    given = {code.lower(): direction for code, direction in given.items()}
    present = set(codes)
    meanings = {"": "both"} | _DIRECTIONS
    ambiguous = _ambiguous_codes(present) | (present - set(meanings))
    unsettled = sorted(ambiguous - set(given))
    if unsettled:
        example = ", ".join(f'"{code.upper()}" = "..."' for code in unsettled[:6])
        cause = (
            "is a one-way code that is unknown, or could be read in two ways. Set "
            f'travel.road_directions = {{ {example} }}, each to "both", "forward", '
            '"backward" or "closed"'
        )
        table.refuse(table.column("oneway"), (codes.isin(unsettled).to_numpy(), cause))

    assumed = sorted(present - set(given) - {""})
    if assumed:
        readings = listed((f"'{c.upper()}' as {meanings[c]}" for c in assumed), 12)
        warn(
            f"{table.name}: one-way codes are read so: {readings}. "
            "Set travel.road_directions to change that."
        )
    return codes.map(meanings | given)


def _ambiguous_codes(present: set[str]) -> set[str]:
    """Return the usual codes that mean different things beside these others."""
    ambiguous = set()
    if present & {"ft", "tf"}:
        ambiguous.add("n")  # "No travel" in ArcGIS, and "not one-way" elsewhere.
    if "b" not in present:
        ambiguous |= {"t", "f"}  # "To" and "from", or true and false.
    if "2" in present:
        ambiguous |= {"0", "1"}  # Each agency numbers the directions in its own order.
    return ambiguous & present


def _speeds(
    table: Table, settings: TravelTable, classes: _Classes, directed: str
) -> pd.DataFrame:
    """Return each feature's `kmh` in one direction, and whether it is `from_file`."""
    limits = _limits(table, settings, "speed")
    if table.expects(directed):
        limits = _limits(table, settings, directed).fillna(limits)
    elif not table.expects("speed"):
        warn(
            f"{table.name} has no known column of speeds. "
            'Name one with travel.columns = { speed = "..." }.'
        )
    given = settings.road_speeds_kmh
    names = classes.theirs.where(classes.theirs.isin(list(given)), classes.ours)
    speeds = [
        choose_speed(name, limit, given)
        for name, limit in zip(names, limits.fillna(0.0), strict=True)
    ]
    return pd.DataFrame(speeds, columns=["kmh", "from_file"])


def _limits(table: Table, settings: TravelTable, name: str) -> pd.Series:
    """Return a column of speeds in km/h, with not a number where a cell gives none."""
    texts = _texts(table, name)
    units = _texts(table, "speed_unit").str.lower()
    bare = texts.isin([text for text in set(texts) if is_bare_number(text)])
    if table.expects("speed_unit"):
        unknown = bare & ~units.isin(["", *KMH_PER_UNIT])
        cause = "is not a unit of speed. Write mph or km/h"
        table.refuse(table.column("speed_unit"), (unknown.to_numpy(), cause))
    unitless = bare & (units == "")
    if unitless.any():
        units = units.mask(unitless, _column_unit(table, settings, name))

    cells = list(zip(texts, units, strict=True))
    readings = {cell: limit_kmh(*cell) for cell in set(cells)}
    limits = pd.Series([readings[cell] for cell in cells], texts.index, dtype=float)
    unread = texts[limits.isna() & ~texts.isin(["", "0"])]
    if len(unread):
        warn(
            f"{table.name}, column '{_header(table, name)}': no plausible speed on "
            f"{counted(len(unread), 'line')}, so the class sets it: "
            f"{listed(map(repr, unread.unique()))}."
        )
    return limits


def _column_unit(table: Table, settings: TravelTable, name: str) -> str:
    """Return the unit of a column's bare numbers, which is never guessed from them."""
    if settings.road_speed_unit:
        return settings.road_speed_unit
    header = _header(table, name)
    is_from_osm = table.expects("class") and (
        plain(_header(table, "class")) in ("highway", "fclass")
    )
    if "mph" in plain(header).replace("kmph", ""):
        unit = "mph"
    elif any(word in plain(header) for word in ("kmh", "kph", "kmph")):
        unit = "km/h"
    elif is_from_osm and plain(header) == "maxspeed":
        unit = "km/h"  # As OpenStreetMap defines it.
    else:
        raise InputError(
            f"{table.name}: the unit of the speeds in '{header}' is not known. "
            'Set travel.road_speed_unit to "mph" or "km/h".'
        )
    warn(f"{table.name}: the speeds in '{header}' are read in {unit}.")
    return unit
