"""A log reduced to how many calls each region had, by day and by month."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sectorize.calls.log import LoggedCalls


class CallCounts(NamedTuple):
    """The calls that have a place.

    Attributes:
        by_day: Days x regions, for the days with a call. They run from the quietest,
            so that a row does not tell its date.
        months: The months with a call, as in "2024-03".
        by_month: Months x regions.
    """

    by_day: sparse.csr_array
    months: list[str]
    by_month: sparse.csr_array

    @classmethod
    def of(cls, calls: LoggedCalls, n_regions: int) -> Self:
        """Count a log's calls."""
        _, by_day = _counted(calls, "D", n_regions)
        months, by_month = _counted(calls, "M", n_regions)
        from_quietest = np.argsort(by_day.sum(axis=1), kind="stable")
        return cls(by_day[from_quietest], months.astype(str).tolist(), by_month)


def _counted(
    calls: LoggedCalls, unit: str, n_regions: int
) -> tuple[NDArray[np.datetime64], sparse.csr_array]:
    is_placed = calls.region >= 0
    minutes = calls.minute[is_placed].astype(np.int64)
    times = minutes.astype("datetime64[m]").astype(f"datetime64[{unit}]")
    periods, rows = np.unique(times, return_inverse=True)
    cells = (np.ones(len(rows)), (rows, calls.region[is_placed]))
    return periods, sparse.csr_array(cells, shape=(len(periods), n_regions))
