"""What a reporting standard's codes and columns mean, by call_standards.toml."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sectorize.io.geo.crs import converted
from sectorize.io.geo.place_column import names_place_column
from sectorize.io.tables import numbers
from sectorize.io.tables.cells import TEXT
from sectorize.io.tables.columns import Columns
from sectorize.io.tables.headers import STANDARDS
from sectorize.io.tables.table import Table
from sectorize.model.errors import counted, noting, warn


def by_its_standard(table: Table) -> Table:
    """Apply the codes of any standard whose headers the log has."""
    for standard in STANDARDS:
        if not standard.is_followed_by(table.headers):
            continue
        if standard.blanks:
            blanked = {
                column: cells.mask(cells.str.lower().isin(standard.blanks), "")
                for column, cells in table.cells.items()
            }
            table = _with_cells(table, blanked)
        if standard.rounded_crs:
            table = _with_rounded_places(table, standard.rounded_crs)
    return table


def _with_rounded_places(table: Table, crs: str) -> Table:
    """Place by their rounded coordinates the calls whose exact ones are withheld."""
    named = table.source.columns
    has_other_places = table.geometry is not None or names_place_column(table)
    if has_other_places or named.get("x") or "" in (named.get("lon"), named.get("lat")):
        return table
    if not table.has("rounded_x", "rounded_y"):
        return table
    for axis in ("lon", "lat"):
        if not table.expects(axis):
            blank = pd.Series("", table.cells.index, TEXT)
            table = _with_cells(table, {len(table.headers): blank})
            table = replace(table, headers=[*table.headers, axis])

    with noting():  # The columns are named below, or when the places are read.
        lon, lat, x, y = map(table.column, ("lon", "lat", "rounded_x", "rounded_y"))
    rounded = np.column_stack([table.parsed(x), table.parsed(y)])
    # A withheld latitude is blank, a word or zero.
    lacks_place = ~table.cells[lat].str.contains("[1-9]").to_numpy(dtype=bool)
    is_placed = lacks_place & (rounded > 0).all(axis=1)
    if not is_placed.any():
        return table
    warn(
        f"{table.name}: {counted(int(is_placed.sum()), 'row')} with no latitude placed "
        f"by '{table.headers[x]}' and '{table.headers[y]}'."
    )
    mark = table.source.decimal or numbers.only_mark(table.cells[lat][~lacks_place][:1])
    filled = {}
    for column, degrees in zip(
        (lon, lat), converted(rounded[is_placed], crs).T, strict=True
    ):
        texts = pd.Series(degrees.round(6)).astype(TEXT).str.replace(".", mark or ".")
        filled[column] = table.cells[column].copy()
        filled[column][is_placed] = texts.array
    return _with_cells(table, filled)


def _with_cells(table: Table, columns: Mapping[int, pd.Series]) -> Table:
    cells = dict(table.cells.items()) | dict(columns)
    return replace(table, cells=Columns.of(pd.DataFrame(cells)))
