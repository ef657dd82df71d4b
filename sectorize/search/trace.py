"""How the front grew."""

from typing import NamedTuple

from sectorize.model.arrays import Array
from sectorize.model.front import hypervolume, window


class Snapshot(NamedTuple):
    generation: int
    seconds: float
    values: Array


def is_due(trace: list[Snapshot], generation: int) -> bool:
    """Each a tenth later than the last, so that a long search keeps few."""
    return not trace or generation >= 1.1 * trace[-1].generation


def convergence(trace: list[Snapshot], final: Array) -> list[dict[str, float]]:
    """Hypervolume over time, as a share of the final front's."""
    corner = window(final)
    whole = hypervolume(final, corner)
    return [
        {
            "generation": generation,
            "seconds": round(seconds, 4),
            "hypervolume_share": hypervolume(values, corner) / whole,
        }
        for generation, seconds, values in trace
    ]
