"""How the front grew."""

from typing import NamedTuple

from sectorize.model.arrays import Floats
from sectorize.model.front import hypervolume, window

_SPACING = 1.1
"""Each snapshot is a tenth later than the last, so that a long search keeps few."""


class Snapshot(NamedTuple):
    """The search's plans at one moment.

    Attributes:
        generation: How many generations had been bred; 0 during seeding.
        seconds: The time used by then.
        values: Plans x objectives.
    """

    generation: int
    seconds: float
    values: Floats


def is_due(trace: list[Snapshot], generation: int) -> bool:
    """Return whether `trace` should get a snapshot of this generation."""
    return not trace or generation >= _SPACING * trace[-1].generation


def convergence(trace: list[Snapshot], final: Floats) -> list[dict[str, float]]:
    """Return each snapshot's hypervolume as a share of that of the `final` values."""
    corner = window(final)
    whole = hypervolume(final, corner)
    return [
        {
            "generation": snapshot.generation,
            "seconds": round(snapshot.seconds, 4),
            "hypervolume_share": hypervolume(snapshot.values, corner) / whole,
        }
        for snapshot in trace
    ]
