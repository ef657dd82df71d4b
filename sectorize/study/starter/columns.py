"""What a drafted study says about the columns of one file.

A column that is recognised is only shown in a comment. To name it in `columns` would
make it win over a better one, as x and y would over longitude and latitude.
"""

import re
from pathlib import Path

import pandas as pd

from sectorize.io.geo.place_column import PLACE_COLUMNS, point_column
from sectorize.io.geo.written import is_geometry
from sectorize.io.tables import headers
from sectorize.io.tables.cells import FEATURE_NUMBER
from sectorize.io.tables.formats.request import GeometryKind
from sectorize.io.tables.read import read_table
from sectorize.io.tables.source import Source
from sectorize.io.tables.table import Table
from sectorize.model.errors import InputError, listed, warn
from sectorize.study.keys.text import quoted

VOCABULARIES = {
    "regions": headers.REGIONS,
    "stations": headers.STATIONS,
    "current": headers.PLAN,
    "travel": headers.TRAVEL,
    "calls": headers.CALLS,
}
"""The tables of a draft that may name a file, in order, with their column names."""

# GIS programs and data frames add these. Other files seldom refer to rows by them.
_ROW_NUMBER = re.compile(r"(fid|oid|gid|objectid|ogcfid|globalid|index|unnamed|id)\d*")
_LIKE_AN_ID = re.compile(r"sta|stn|house|(id|code|cd|no|num|number|nr|ref)\d*$")


def advice_on(path: Path, key: str, kind: GeometryKind | None = None) -> list[str]:
    """Return the lines that follow a file's name in the study's table `key`.

    A file that cannot be read gets a notice, and comments that say why.
    """
    is_log = key == "calls"
    try:
        table = read_table(
            path, Source(), key, VOCABULARIES[key], known_only=is_log, kind=kind
        )
        return _column_advice(table)
    except InputError as fault:
        # The file may need a key to be read, and the draft is the place to set it.
        warn(str(fault))
        # Quoting escapes line breaks, which would end the comment.
        escaped = [quoted(problem)[1:-1] for problem in fault.problems]
        return [f"# Not read yet: {problem}" for problem in escaped]


def _column_advice(table: Table) -> list[str]:
    found = _recognised_headers(table)
    accounted_for = (*found.values(), "", FEATURE_NUMBER)
    unused = [header for header in table.headers if header not in accounted_for]
    guess = _guessed_id(table, unused)

    understood = [
        name if header == name else f"{name} ({quoted(header)})"
        for name, header in found.items()
    ]
    lines = [f"# Understood: {', '.join(understood) or 'no column'}."]
    if unused := [header for header in unused if header != guess]:
        lines.append(f"# Not used: {listed(map(quoted, unused), 12)}.")

    if guess:
        warn(
            f"{table.name} has no clear id column, so the draft takes '{guess}', "
            "whose values all differ. Check that your other files use it."
        )
        lines.append("# The id is a guess: a column whose values all differ.")
        lines.append(f"columns = {{ id = {quoted(guess)} }}")
    else:
        lines.append('# columns = { our_name = "Your name" }')

    if table.key == "calls" and "unit_type" in found:
        lines.append('# where = { unit_type = "ENGINE" }    # to keep only some units')
    elif table.key in ("calls", "stations"):
        lines.append(
            '# where = { "Your column" = "value" }    # to keep only some rows'
        )

    has_other_places = table.geometry is not None or {"lon", "geometry"} & set(found)
    if {"x", "y"} <= set(found) and not has_other_places:
        lines.append(
            '# crs = "EPSG:27700"        '
            '# x and y need their CRS, or "m" or "km" for a plain plane'
        )
    return lines


def _recognised_headers(table: Table) -> dict[str, str]:
    """Return the header for each of our names that exactly one column could mean."""
    found = {}
    for name in table.vocabulary:
        columns = _id_columns(table) if name == "id" else table.candidates(name)
        is_single = len(columns) == len(table.candidates(name)) == 1
        if is_single and name not in PLACE_COLUMNS:
            found[name] = table.headers[columns[0]]
    if table.key == "current" and table.geometry is not None:
        # A layer's own ids may or may not be regions, which only the study can tell.
        return {name: header for name, header in found.items() if name != "region"}
    if "geometry" in table.vocabulary and "lon" not in found:
        column = point_column(table)
        if column is not None:
            found["geometry"] = table.headers[column]
    return found


def _id_columns(table: Table) -> list[int]:
    """Return the columns headed like ids, less any that is the same in every row."""
    ids = table.candidates("id")
    return [at for at in ids if len(table) == 1 or table.cells[at].nunique() > 1]


def _guessed_id(table: Table, unused: list[str]) -> str | None:
    """Choose a column of ids, for places that have none and no distinct names."""
    ids = _id_columns(table)
    is_clear = len(ids) == len(table.candidates("id")) == 1
    if table.key not in ("regions", "stations") or is_clear:
        return None
    names = table.candidates("name")
    if not table.has("id") and len(names) == 1 and table.cells[names[0]].is_unique:
        return None

    def doubts(column: int) -> tuple[bool, bool, bool]:
        header = headers.plain(table.headers[column])
        return (
            bool(_ROW_NUMBER.fullmatch(header)),
            not _LIKE_AN_ID.search(header),
            table.counts_rows(column),
        )

    columns = [
        column
        for column in ids or table.cells
        if table.headers[column] in unused and _could_be_ids(table.cells[column])
    ]
    return table.headers[min(columns, key=doubts)] if columns else None


def _could_be_ids(texts: pd.Series) -> bool:
    # Census tracts have two decimals. Measures, such as a shape's length, have more.
    is_measure = texts.str.fullmatch(r"-?[0-9]+[.,][0-9]{3,}").any()
    is_filled = (texts != "").all()
    return (
        texts.is_unique and is_filled and not (is_measure or is_geometry(texts).any())
    )
