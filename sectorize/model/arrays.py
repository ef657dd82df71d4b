"""The array types that every layer shares.

A name says what an array holds. Its shape and unit are given where it is used.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
"""Measured amounts: minutes, shares, coordinates."""

Counts = NDArray[np.integer[Any]]
"""Whole numbers of things: units, pieces, calls."""

Positions = NDArray[np.integer[Any]]
"""Indices into regions, stations, or the rows of another array."""

Mask = NDArray[np.bool_]
"""Whether something holds of each element."""

Objects = NDArray[Any]
"""Python objects, such as ids or shapely geometries."""

Plan = NDArray[np.int16]
"""For each region, the position of its station. Several plans are an array's rows."""

Array = NDArray[Any]
"""An array whose kind varies, for code that handles any."""

PLAN = np.int16
"""The dtype of a plan: two bytes a region let thousands of plans fit in memory."""

FREE = -1
"""In place of a position: a region with no station, or a station in no region."""

_ROWS_AT_ONCE = 4_096
"""Rows are sorted in blocks, as numpy's positions take four times a plan's bytes."""


def ranked(costs: Floats) -> Plan:
    """Return each row's columns from the cheapest, ties by position."""
    order = np.empty(costs.shape, PLAN)
    for first in range(0, len(costs), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        order[rows] = np.argsort(costs[rows], axis=1, kind="stable")
    return order
