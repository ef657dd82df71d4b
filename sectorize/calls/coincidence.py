"""Which rows are units of one call, where no incident number says so.

They share a time and a place. Separate calls sometimes do too, so rows are joined only
if that is much commoner than the same place a little later.
"""

import numpy as np

from sectorize.calls.clocks import DAY, HOUR
from sectorize.calls.incidents import MISSING, numbered_calls, place_codes
from sectorize.io.geo.points import has_points
from sectorize.io.tables.distinct import combinations, is_shared
from sectorize.io.tables.table import Table
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import InputError, counted, warn

# Units that are sent together are logged within about this time of each other.
_TOGETHER_SECONDS = 120
_MULTIPLE_OF_CHANCE = 3
_FEWEST_PAIRS = 2
_FEWEST_PAIRS_WITHOUT_CLOCKS = 6
# A smaller share of the rows, joined or not, leaves the rate as it is.
_NOTABLE_SHARE = 0.02

_THE_KEYS = (
    'Name the incident number with calls.columns = { incident = "..." }, or set it to '
    '"" if each row is a call.'
)


def calls_by_time_and_place(table: Table, seconds: Floats) -> Positions:
    """Return the call of each row, numbered from 0 in the order of their first rows.

    Raises:
        InputError: Rows do repeat calls, but too many also coincide by chance.
    """
    alone = np.arange(len(table))
    # A log of dates or hours alone is compared with the next day or hour.
    tick = next((each for each in (DAY, HOUR) if not (seconds % each).any()), 0)
    lag = tick or 2 * _TOGETHER_SECONDS
    # Comparing times alone first leaves fewer rows whose texts need comparing.
    has_company = is_shared(seconds, within=lag)
    rows = alone[has_company]
    if not len(rows):
        return alone
    columns = list(place_codes(table.rows(has_company)))
    places = combinations(columns, len(rows))
    # Places are laid end to end in time, so that one search serves them all.
    span = np.ptp(seconds) + 2 * DAY
    moments = np.unique(places, return_inverse=True)[1] * span + seconds[rows].round()
    order = np.argsort(moments, kind="stable")
    moments, rows = moments[order], rows[order]

    def n_pairs(within: float) -> int:
        later = moments.searchsorted(moments + within, "right")
        return int((later - np.arange(1, len(moments) + 1)).sum())

    def is_notable(pairs: float, by_chance: float) -> bool:
        fewest = _FEWEST_PAIRS_WITHOUT_CLOCKS if tick else _FEWEST_PAIRS
        is_many = pairs - by_chance >= _NOTABLE_SHARE * len(table)
        return is_many and pairs >= fewest + _MULTIPLE_OF_CHANCE * by_chance

    at_once, soon, later = map(n_pairs, (0, lag / 2, lag))
    window, by_chance = _TOGETHER_SECONDS, float(later - soon)
    if not (has_points(table) and is_notable(soon - at_once, by_chance)):
        # Chance gives half as many pairs within a tick as between two ticks.
        if tick:
            by_chance /= 2
        else:
            by_chance *= (1 if (seconds % 60).any() else 60) / lag
        window = 0
        if not is_notable(at_once, by_chance):
            return alone

    continues = np.diff(moments) <= window
    if columns:
        is_placed = np.any([codes != MISSING for codes in columns], axis=0)[order]
        continues &= is_placed[1:] | (np.diff(moments) == 0)
    facts = (
        f"{table.name}: {counted(int(continues.sum()), 'row')} with the time and place "
        "of an earlier one"
    )
    if by_chance > _NOTABLE_SHARE * len(table):
        raise InputError(
            f"{facts}, which may be further units or separate calls. {_THE_KEYS}"
        )
    warn(f"{facts} taken as further units of its call. {_THE_KEYS}")
    alone[rows] = len(table) + np.concatenate([[0], np.cumsum(~continues)])
    return numbered_calls(alone)
