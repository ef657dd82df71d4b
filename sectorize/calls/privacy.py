"""What may leave a log: none of its cells, and no figure of a few calls.

A message that names the log puts any cell in single quotes, as every message does.
That is all that it takes to keep the cell out of what is stored or sent.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sectorize.model.arrays import Counts, Mask

FEWEST_CALLS = 10
"""No figure of when calls came, or of how they went, is stored for fewer."""

# To the last closing quote, since a cell may hold quotes and line breaks of its own.
_QUOTATIONS = r"(?<!\w)'.*'(?!\w)"


def without_cells(notice: str, columns: Mapping[str, Collection[str]]) -> str:
    """Blank all that a notice about a call log quotes, but for the names of columns.

    Args:
        notice: It is about the log if it names one of its files, or `calls.where`.
        columns: By each of the log's files, its headers and our names for columns.
    """
    if not any(subject in notice for subject in (*columns, "calls.where")):
        return notice
    names = "|".join(re.escape(name) for each in columns.values() for name in each)
    pattern = re.compile(rf"('(?:{names})'(?!\w))|{_QUOTATIONS}", re.DOTALL)
    return pattern.sub(lambda found: found[1] or "'...'", notice)


def is_withheld(calls: Counts, totals: ArrayLike = 0) -> Mask:
    """Mark the rows of a table whose figures may not be stored.

    Those are the rows of too few calls. Where these are too few even together, the next
    smallest is withheld too, since the total less the other rows would give them away.

    Args:
        calls: How many calls each row is of.
        totals: For each row, a label of the stored total that it is a part of.
    """
    rows = pd.DataFrame({"calls": calls, "total": totals})
    rows = rows.sort_values("calls", kind="stable")
    in_smaller_rows = rows.groupby("total")["calls"].cumsum() - rows["calls"]
    is_cover = in_smaller_rows.between(1, FEWEST_CALLS - 1)
    return np.asarray(((rows["calls"] < FEWEST_CALLS) | is_cover).sort_index())
