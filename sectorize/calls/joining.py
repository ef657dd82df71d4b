"""Join a log's files into one table, whose rows are numbered as in "12 of may.csv"."""

import numpy as np
import pandas as pd

from sectorize.calls.columns import has_one
from sectorize.calls.times import Received
from sectorize.io.geo.place_column import PLACE_COLUMNS, point_column
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.distinct import Distinct, combinations
from sectorize.io.tables.headers import plain
from sectorize.io.tables.ids import loose
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask, Positions
from sectorize.model.errors import InputError, counted, listed, warn

_AXES = ("lon", "lat", "x", "y")
_NUMBERS = (*_AXES, "response_seconds", "response_minutes")

# Files may divide the time of call among these differently. It is checked once read.
_PARTS_OF_A_TIME = ("time", "date", "year", "month", "day", "hour", "minute")


def joined(tables: list[Table], template: Table, needed: list[str]) -> Table:
    """Put files one under another, with their columns matched by our names.

    Args:
        tables: Each file.
        template: A table with the study's own keys, and every name to match.
        needed: The names that all the files must have, if any does.

    Raises:
        InputError: A file lacks one of those, or only some of them are layers.
    """
    cells: dict[str, pd.Series] = {}
    vocabulary = dict.fromkeys(template.vocabulary, "")
    for name in sorted(vocabulary, key=lambda name: name not in _NUMBERS):
        found = [(table, _column(table, name)) for table in tables]
        headers = [table.headers[at] for table, at in found if at is not None]
        if not headers:
            continue
        named = template.source.columns.get(name, "")
        header = named if plain(named) in map(plain, headers) else headers[0]
        vocabulary[name] = plain(header)
        if lacking := [table.name for table, at in found if at is None]:
            _report_lacking(lacking, name, header, name in needed)
        for table, at in found:
            if (
                at is not None
                and name not in PLACE_COLUMNS
                and table.headers[at] != header
            ):
                table.column(
                    name
                )  # Its notice. The joined table gives that of `header`.
        if header not in cells:
            cells[header] = pd.concat([_cells(table, name, at) for table, at in found])

    wholes = [table.unfiltered or table for table in tables]
    index = pd.Index(pd.concat([_row_labels(table) for table in wholes]))
    frame = pd.DataFrame(dict(enumerate(each.array for each in cells.values())), index)
    others = (
        tables[1].name if len(tables) == 2 else counted(len(tables) - 1, "more file")
    )
    whole = Table(
        name=f"{tables[0].name} and {others}",
        key=template.key,
        source=template.source,
        vocabulary=vocabulary,
        headers=list(cells),
        cells=Columns.of(frame),
        delimiter=template.delimiter,
        geometry=_geometry(wholes, index),
    )
    pairs = zip(wholes, tables, strict=True)
    is_data = np.concatenate([a.cells.index.isin(b.cells.index) for a, b in pairs])
    return whole if is_data.all() else whole.rows(is_data)


def files_of_rows(table: Table) -> Distinct | None:
    """Return the file of each row, or None if the log is one file."""
    if pd.api.types.is_integer_dtype(table.cells.index):
        return None
    return Distinct.of(
        pd.Series(table.cells.index).str.replace(r"^\d+ of ", "", regex=True)
    )


def repeated_in_later_file(table: Table, received: Received) -> Mask:
    """Mark the rows that a later file gives again, as exports that overlap do.

    The later row is kept, since a job may have been open when the earlier was made.
    """
    repeats = np.zeros(len(table), dtype=bool)
    if (files := files_of_rows(table)) is None:
        return repeats
    is_numbered = has_one(table, "incident")
    names = ["incident"] if is_numbered else ["type", "region", *_AXES, *PLACE_COLUMNS]
    # A number or a point tells calls apart, so times that lost their seconds may match.
    is_distinct = is_numbered or table.has("lon") or table.has("x")
    moments = received.instants // (60 if is_distinct else 1)
    n_files = pd.Series(files.of_row).groupby(moments).transform("nunique")
    suspects = np.flatnonzero(n_files > 1)
    file = files.of_row[suspects]
    keys: list[Positions] = [pd.factorize(moments[suspects])[0]]
    for name in (*names, "unit", "station"):
        for column in table.candidates(name):
            cells = table.cells[column]
            if np.bincount(files.of_row, (cells != "").to_numpy(dtype=bool)).all():
                keys.append(_codes(cells.iloc[suspects]))
    rows = pd.DataFrame({"key": combinations(keys, len(suspects)), "file": file})
    # Equal rows within one file are separate, so each pairs off with one in another.
    rows["turn"] = rows.groupby(["key", "file"]).cumcount()
    repeats[suspects] = rows.duplicated(["key", "turn"], keep="last")
    return repeats


def _codes(cells: pd.Series) -> Positions:
    """Number the cells, but for their case and the zeros that programs add or drop."""
    texts, of_row = Distinct.of(cells)
    return pd.factorize(texts.str.removeprefix("-").map(loose))[0][of_row]


def _column(table: Table, name: str) -> int | None:
    if name in PLACE_COLUMNS:
        column = point_column(table)
        is_lon_lat = column in table.candidates("lon_lat")
        return column if is_lon_lat == (name == "lon_lat") else None
    return table.candidates(name)[0] if has_one(table, name) else None


def _cells(table: Table, name: str, column: int | None) -> pd.Series:
    """Return a file's column with its footer, and with points as its decimal marks."""
    whole = table.unfiltered or table
    if column is None:
        return pd.Series("", whole.cells.index, TEXT)
    cells = table.cells[column]
    if name in _NUMBERS and not table.source.decimal and cells.str.contains(",").any():
        values = pd.Series(table.parsed(column), cells.index)
        cells = values.astype(TEXT).where(values.notna(), cells)
    if whole is table:
        return cells
    footer = whole.cells[column].iloc[len(table) :] if column in whole.cells else None
    return pd.concat([cells, footer]).reindex(whole.cells.index, fill_value="")


def _report_lacking(files: list[str], name: str, header: str, is_needed: bool) -> None:
    lack = (
        f"{listed(files)}: no column is read as '{name}', which elsewhere is '{header}'"
    )
    if is_needed:
        raise InputError(f"{lack}. Give it that header in every file of calls.file.")
    if name not in _PARTS_OF_A_TIME:
        warn(f"{lack}, so it is taken as blank.")


def _row_labels(table: Table) -> pd.Series:
    return pd.Series(table.cells.index).astype(TEXT) + f" of {table.name}"


def _geometry(tables: list[Table], index: pd.Index) -> pd.Series | None:
    layers = [table.geometry for table in tables if table.geometry is not None]
    if not layers:
        return None
    if len(layers) < len(tables) or any(each.crs != layers[0].crs for each in layers):
        raise InputError(
            f"calls.file: {listed(table.name for table in tables)} must all be layers "
            "in one CRS, or else all be tables. Export them alike."
        )
    return pd.concat(layers).set_axis(index)
