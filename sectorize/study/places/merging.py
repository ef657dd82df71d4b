"""One row for each region, from a table that has several: its parts, or its months."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from sectorize.io.tables.columns import Columns
from sectorize.io.tables.numbers import is_blank
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Mask, Objects
from sectorize.model.errors import counted, gather, listed, warn
from sectorize.study.places.coordinates import PLACE_KEYS

_FIGURES = ("calls", "population", "area_km2", "land_m2")
_AREAS = ("area_km2", "land_m2")
_LABELS = ("name", "current", "locked")

# Sums go back into cells as whole millionths, a form that has no decimal mark to doubt.
_DECIMALS = 6


def one_row_each(
    table: Table, sum_rows: list[str] | None, weighted: Iterable[str]
) -> Table:
    """Merge the rows of each id, with a notice of what became of their figures.

    Unasked, this merges only the polygons of a layer. A column that the study uses
    must then be the same, or blank, in all of a region's rows, and it counts once.

    Args:
        table: The rows of the regions.
        sum_rows: The columns to add up instead. With any list, even an empty one, the
            rows of a plain table are merged too.
        weighted: The columns that the study uses beyond the usual ones.

    Raises:
        InputError: If rows disagree in a column that is not to be added up.
    """
    if not table.expects("id"):
        return table  # Places that merely share a name are not one region.
    figures = _columns(table, [*_FIGURES, *weighted])
    has_polygons = _has_polygons(table)
    if has_polygons:
        table = _without_nameless(table, figures)

    ids = table.text("id")
    is_repeat = (ids.duplicated() & (ids != "")).to_numpy(dtype=bool)
    if not is_repeat.any():
        return table
    if sum_rows is None and not has_polygons:
        return table  # Its duplicate ids are refused along with its other faults.

    summed = [table.column(name) for name in sum_rows or ()]
    labels = _columns(table, _LABELS)
    if has_polygons and not _repeats_a_polygon(table):
        # Areas that differ can only be those of the parts.
        areas = _columns(table, _AREAS)
        summed += [at for at in areas if _differs(table, at).any() and at not in summed]
    if not has_polygons:
        labels += _columns(table, PLACE_KEYS)
    once = [column for column in figures if column not in summed]
    gather(
        lambda: _refuse_differences(table, once, is_figure=True),
        lambda: _refuse_differences(table, labels, is_figure=False),
    )
    _warn_of_merging(table, ids[is_repeat].unique().tolist(), summed, once)
    return _merged(table, ~is_repeat, summed, [*once, *labels], has_polygons)


def _columns(table: Table, names: Iterable[str]) -> list[int]:
    found = [column for name in names for column in table.candidates(name)]
    return list(dict.fromkeys(found))


def _has_polygons(table: Table) -> bool:
    if table.geometry is None:
        return False
    return bool((shapely.get_dimensions(table.geometry.values) == 2).any())


def _repeats_a_polygon(table: Table) -> bool:
    """Return whether some region has one polygon twice, as with a row for each year."""
    drawn = pd.DataFrame({"id": table.text("id"), "shape": table.geometry.to_wkb()})
    return bool(drawn.duplicated().any())


def _without_nameless(table: Table, figures: list[int]) -> Table:
    """Leave out the polygons with no id and no people or calls, such as a lake's."""
    is_nameless = (table.text("id") == "").to_numpy(dtype=bool, copy=True)
    if not is_nameless.any() or is_nameless.all():
        return table
    for column in set(figures) - set(_columns(table, _AREAS)):
        is_nameless &= is_blank(table.cells[column]) | (table.parsed(column) == 0)
    if not is_nameless.any():
        return table
    rows = table.cells.index[is_nameless]
    polygons = counted(len(rows), "polygon")
    warn(f"{table.name}: left out {polygons} with no id (row {listed(rows)}).")
    return table.rows(~is_nameless)


def _filled(table: Table, column: int) -> pd.Series:
    """Return a column's cells, with the blank ones missing."""
    return table.cells[column].mask(is_blank(table.cells[column]))


def _differs(table: Table, column: int) -> Mask:
    """Mark the cells that are neither blank nor what their region's first one says."""
    texts = _filled(table, column)
    ids = table.text("id")
    first = texts.groupby(ids).transform("first")
    return ((texts != first) & (ids != "")).to_numpy(dtype=bool, na_value=False)


def _refuse_differences(table: Table, columns: list[int], is_figure: bool) -> None:
    def refuse(column: int) -> None:
        remedy = "Make them agree, or give each region its own id"
        if is_figure:
            remedy = (
                f'To add them up, put "{table.headers[column]}" in the list '
                "regions.sum_rows. To keep one year's rows, set regions.where"
            )
        cause = f"differs from an earlier row with the same id. {remedy}"
        table.refuse(column, (_differs(table, column), cause))

    gather(*(partial(refuse, column) for column in columns))


def _warn_of_merging(
    table: Table, ids: list[str], summed: list[int], once: list[int]
) -> None:
    def quoted(columns: list[int]) -> str:
        return listed(f"'{table.headers[column]}'" for column in columns)

    notice = (
        f"{table.name}: {counted(len(ids), 'region')} merged from several rows: "
        f"{listed(ids)}."
    )
    if summed:
        notice += f" Added up: {quoted(summed)}."
    if once:
        notice += (
            f" Counted once, since the rows agree: {quoted(once)}. "
            "To add up a column instead, list it in regions.sum_rows."
        )
    warn(notice)


def _merged(
    table: Table,
    is_first: Mask,
    summed: list[int],
    shared: list[int],
    has_polygons: bool,
) -> Table:
    """Keep each region's first row, and give it the figures and polygons of all."""
    ids = table.text("id")
    cells = table.cells.frame()
    for column in shared:
        first = _filled(table, column).groupby(ids).transform("first")
        cells[column] = first.fillna("")
    for column in summed:
        values = pd.Series(table.numbers_at(column, blank=np.nan), ids.index)
        totals = values.groupby(ids).transform("sum", min_count=1)
        cells[column] = totals.map(_as_cell).astype(ids.dtype)

    geometry = table.geometry
    if has_polygons:
        geometry = geometry.copy()
        is_part = ids.duplicated(keep=False)
        for rows in ids[is_part].groupby(ids).groups.values():
            geometry.loc[rows[0]] = _union(np.asarray(geometry.loc[rows].values))
        cells = _with_largest_centres(table, cells)
    merged = replace(table, cells=Columns.of(cells), geometry=geometry)
    return merged.rows(is_first)


def _with_largest_centres(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """Give each region the coordinates that are written for its largest part."""
    areas = pd.Series(shapely.area(table.geometry.values), cells.index).fillna(0)
    largest = areas.groupby(table.text("id")).transform("idxmax")
    centres = {
        column: cells[column].loc[largest].set_axis(cells.index)
        for column in _columns(table, PLACE_KEYS)
    }
    return pd.DataFrame(dict(cells.items()) | centres)


def _union(parts: Objects) -> shapely.Geometry:
    return shapely.union_all(shapely.make_valid(parts, method="structure"))


def _as_cell(total: float) -> str:
    return "" if np.isnan(total) else f"{total * 10**_DECIMALS:.0f}e-{_DECIMALS}"
