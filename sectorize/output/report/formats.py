"""Times, shares and places as a chief reads them."""

import math
from collections import Counter

from sectorize.model.territory import Territory

_SPACE = "\u00a0"
"""A no-break space, which keeps a number and its unit on one line."""


def clock(minutes: float) -> str:
    """Minutes and seconds, as in "5:07"."""
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{whole}:{seconds:02}"


def duration(minutes: float) -> str:
    """The size of a change in time, as in "1 min 5 s", without its sign."""
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    if not whole:
        return f"{seconds}{_SPACE}s"
    if not seconds:
        return f"{whole}{_SPACE}min"
    return f"{whole}{_SPACE}min {seconds}{_SPACE}s"


def rounded_up(amount: float, is_time: bool) -> str:
    """Minutes as in "3.1 s", or a share as in "0.25 points", and never less.

    It suits a margin or a limit, which would claim too much if it were rounded down.
    """
    if is_time:
        return f"{math.ceil(600 * amount) / 10:.1f} s"
    return f"{math.ceil(10_000 * amount) / 100:.2f} points"


def region_labels(territory: Territory) -> list[str]:
    """Each region's name, with its id where another region has the same name."""
    uses = Counter(territory.region_names)
    regions = zip(territory.region_names, territory.region_ids, strict=True)
    return [name if uses[name] == 1 else f"{name} ({id_})" for name, id_ in regions]
