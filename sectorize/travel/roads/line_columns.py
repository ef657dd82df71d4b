"""What the columns of a layer of street centre lines mean."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.io.tables.headers import STREETS, plain
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import InputError, counted, listed, suggestion, warn
from sectorize.travel.roads.classes import (
    CLASS_BY_NAME,
    NO_STOPPING,
    SPEEDS_KMH,
    check_names,
    check_speeds,
    choose_speed,
)
from sectorize.travel.roads.joining import Levels
from sectorize.travel.roads.limits import KMH_PER_UNIT, is_bare_number, limit_kmh
from sectorize.travel.roads.network import Roads
from sectorize.travel.roads.standards import Standard, find_standard
from sectorize.travel.roads.vehicle import Vehicle, top_speed_kmh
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

# The columns that mean what OpenStreetMap's tags of the same names do.
_TAG_COLUMNS = (
    "maxheight",
    "maxwidth",
    "maxweight",
    "surface",
    "smoothness",
    "tracktype",
)

# An item of a list in a cell: in either kind of quotation marks, or bare.
_LIST_ITEM = re.compile(r"""'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|([^\s,\[\]]+)""")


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
    class_names = _texts(table, "class")
    all_names = {name for names in set(class_names) for name in names.split(";")}
    standard = find_standard(table.headers, all_names)
    classes = _classes(table, settings, class_names, standard)
    top_kmh = _top_speeds(table, settings)
    directions = _directions(table, settings.road_directions)
    forward = _speeds(table, settings, classes, "forward_speed")
    backward = _speeds(table, settings, classes, "backward_speed")
    goes_forward = directions.isin(["both", "forward"]).to_numpy()
    goes_backward = directions.isin(["both", "backward"]).to_numpy()
    underground = _is_underground(table, standard.ground_level if standard else 0)
    no_stopping = classes.ours.isin(NO_STOPPING).to_numpy() | underground
    return Roads(
        forward_kmh=np.minimum(forward["kmh"].to_numpy(), top_kmh) * goes_forward,
        backward_kmh=np.minimum(backward["kmh"].to_numpy(), top_kmh) * goes_backward,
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
    """Return a column with "" for every kind of blank, and throughout if absent.

    OSMnx writes a list where it has merged ways that differ. Its items are returned
    with semicolons between them, as OpenStreetMap writes several values.
    """
    if not table.expects(name):
        return pd.Series("", index=table.cells.index, dtype=object)
    texts = table.text(name)
    lists = texts[texts.str.startswith("[")].unique()
    texts = texts.mask(is_blank(texts), "").astype(object)
    if not len(lists):
        return texts
    joined = {cell: _list_items(cell) for cell in lists}
    return texts.map(lambda cell: joined.get(cell, cell))


def _list_items(cell: str) -> str:
    items = ("".join(found).replace("\\", "") for found in _LIST_ITEM.findall(cell))
    return ";".join(sorted(set(items) - {"", "nan", "None", "null"}))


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


def _top_speeds(table: Table, settings: TravelTable) -> Floats:
    """Return the most that each line's surface allows, or 0 where it is too tight."""
    names = [name for name in _TAG_COLUMNS if table.expects(name)]
    if not names:
        return np.full(len(table), np.inf)
    rows = pd.MultiIndex.from_arrays([_texts(table, name) for name in names])
    codes, distinct = rows.factorize()
    tags = [dict(zip(names, row, strict=True)) for row in distinct]
    vehicle = Vehicle.of(settings)
    fits = np.array([vehicle.fits(one) for one in tags])[codes]
    vehicle.warn_of_limits(table.name, int((~fits).sum()))
    top_kmh = np.array([top_speed_kmh(one, settings.road_speeds_kmh) for one in tags])
    return np.where(fits, top_kmh[codes], 0.0)


def _is_underground(table: Table, ground_level: int) -> Mask:
    tunnels = _texts(table, "tunnel").str.lower()
    codes = [code for code in set(tunnels) if not set(code.split(";")).isdisjoint(_YES)]
    in_tunnel = tunnels.isin(codes).to_numpy()
    below = [
        pd.to_numeric(_texts(table, name), errors="coerce") < ground_level
        for name in _level_columns(table)
    ]
    return in_tunnel | np.all(below, axis=0) if below else in_tunnel


def _classes(
    table: Table, settings: TravelTable, cells: pd.Series, standard: Standard | None
) -> _Classes:
    names = sorted({name for cell in set(cells) for name in cell.split(";")} - {""})
    check_speeds(settings.road_speeds_kmh, names)
    _check_class_keys(table, settings.road_classes, names)
    if not table.expects("class"):
        warn(
            f"{table.name} has no known column of road classes, so every line is a "
            f"'{_UNKNOWN_CLASS}' that one can stop on. "
            'Name one with travel.columns = { class = "..." }.'
        )

    meanings = {**CLASS_BY_NAME, **(standard.classes if standard else {})}
    known = {name: ours for name in names if (ours := meanings.get(plain(name)))}
    renamed = [
        f"'{name}' as {ours}"
        for name, ours in known.items()
        if plain(name) != plain(ours) and name not in settings.road_classes
    ]
    if renamed:
        how = f"as in {standard.name}" if standard else "so"
        warn(
            f"{table.name}: classes are read {how}: {listed(renamed, 20)}. "
            "Set travel.road_classes to change that."
        )
    known |= settings.road_classes

    def kmh(name: str) -> float:
        ours = known.get(name, _UNKNOWN_CLASS)
        return (SPEEDS_KMH | settings.road_speeds_kmh)[ours]

    # A line of several classes is no better than the slowest of them.
    theirs = cells.map({cell: min(cell.split(";"), key=kmh) for cell in set(cells)})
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
    # OSMnx merges a one-way stretch with a two-way one, and the whole is one-way.
    meanings = {"": "both", "false;true": "forward"} | _DIRECTIONS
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
