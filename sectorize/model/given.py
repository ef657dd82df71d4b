"""Checks on arrays from a user's code, since compiled loops trust what they get.

In each function, `name` is the argument that an error message blames.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sectorize.model.arrays import Counts, Floats
from sectorize.model.errors import InputError, listed, warn


def labels(table: object, axis: int) -> list[str] | None:
    """Return the labels of a pandas table or series along `axis`, as text.

    There are none for any other object, nor where the labels only count the rows or
    the columns.
    """
    if not isinstance(table, pd.DataFrame | pd.Series):
        return None
    index = table.axes[axis]
    if isinstance(index, pd.RangeIndex):
        return None
    return [str(label) for label in index]


def aligned(
    name: str, values: ArrayLike, own: Sequence[str] | None, ids: Sequence[str]
) -> ArrayLike:
    """Put a labelled series in the order of a matrix. Anything else goes by position.

    Args:
        name: As above.
        values: One for each row of the matrix, or for each column.
        own: The matrix's own labels on that side, if it has any.
        ids: The ids that the side has been given.

    Raises:
        InputError: If the series has other labels than the matrix's own.
    """
    given = labels(values, 0)
    if given is None or not isinstance(values, pd.Series):
        return values
    if own is not None:
        if sorted(given) != sorted(own):
            raise InputError(
                f"{name} has other labels than travel_minutes. "
                "Give it the same ones, or none."
            )
        return values.set_axis(given)[list(own)]
    if given == list(ids) or sorted(given) != sorted(ids):
        return values
    if not pd.api.types.is_integer_dtype(values.index):
        return values.set_axis(given)[list(ids)]
    # Sorting a table leaves such labels, and the matrix may have been made after that.
    warn(
        f"{name} is read by position, though its labels are the ids in another order. "
        "To go by its labels, sort it by them. To go by position, give its values."
    )
    return values


def station_columns(name: str, values: ArrayLike, ids: Sequence[str]) -> ArrayLike:
    """Turn stations' ids into positions. Numbers are positions already.

    Raises:
        InputError: If a text is no station's id.
    """
    given = np.asarray(values).ravel().tolist()
    position = {station: at for at, station in enumerate(ids)}
    if given and all(isinstance(value, str) for value in given):
        if unknown := sorted(set(given) - set(position)):
            raise InputError(
                f"{name} has unknown stations: {listed(unknown)}. Give their ids, or "
                "their columns counted from 0."
            )
        return np.reshape([position[station] for station in given], np.shape(values))
    as_ids = [position.get(str(value)) for value in given]
    if None not in as_ids and as_ids != given:
        warn(
            f"{name} is read as columns counted from 0, though each of its numbers is "
            "also a station's id. If they are ids, give them as text."
        )
    return values


def distinct_ids(
    name: str, given: Iterable[object] | None, count: int
) -> tuple[str, ...]:
    """Return `count` ids as text: those given, or else "0", "1" and so on.

    Raises:
        InputError: If there are too few or too many, or one is repeated.
    """
    ids = tuple(map(str, range(count) if given is None else given))
    if len(ids) != count:
        raise InputError(
            f"{name} has {len(ids)} entries, but travel_minutes needs {count}."
        )
    repeated = [text for text, times in Counter(ids).items() if times > 1]
    if repeated:
        raise InputError(
            f"{name} has duplicates: {listed(repeated)}. Give each its own id."
        )
    return ids


def travel_matrix(travel_minutes: ArrayLike) -> Floats:
    """Return a copy of the minutes as floats, with a row for each region.

    Raises:
        InputError: Unless they are a matrix of numbers, none negative.
    """
    travel = np.array(travel_minutes, dtype=float, order="C")
    if travel.ndim != 2 or travel.size == 0 or not (travel >= 0).all():
        raise InputError(
            "travel_minutes must be a regions x stations matrix of numbers, "
            "none negative."
        )
    return travel


def amounts(name: str, values: ArrayLike, count: int) -> Floats:
    """Return `values` as an array of `count` floats.

    Raises:
        InputError: Unless they are finite, none is negative, and not all are zero.
    """
    array = np.asarray(values, dtype=float)
    in_range = np.isfinite(array) & (array >= 0)
    if array.shape != (count,) or not in_range.all() or not array.any():
        raise InputError(
            f"{name} must be {count} finite numbers, none negative and not all zero."
        )
    return array


def shares(name: str, values: ArrayLike, count: int) -> Floats:
    """Return `amounts`, scaled so that they sum to 1."""
    array = amounts(name, values, count)
    return array / array.sum()


def whole_numbers(
    name: str, values: ArrayLike, shape: tuple[int, ...], least: int, most: int
) -> Counts:
    """Return `values` as 64-bit integers.

    Raises:
        InputError: Unless they have `shape`, and are whole numbers from `least` to
            `most`.
    """
    array = np.asarray(values)
    if array.size == 0 and 0 in shape:
        return np.zeros(shape, dtype=np.int64)
    is_numeric = array.dtype.kind in "biuf"
    if is_numeric and array.shape == shape:
        in_range = (array >= least) & (array <= most)
        if in_range.all() and (array % 1 == 0).all():
            return array.astype(np.int64)
    size = " x ".join(map(str, shape))
    raise InputError(f"{name} must be {size} whole numbers from {least} to {most}.")
