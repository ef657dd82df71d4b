"""A search's state between epochs, from which it goes on exactly as it would have."""

from typing import NamedTuple

from sectorize.cache import CacheEntry
from sectorize.model.arrays import Plan


class State(NamedTuple):
    """All that a search needs to go on.

    Attributes:
        generation: How many generations have been bred.
        last_gain: The last generation that added a plan to the archive.
        seconds: The time used so far.
        population: Plans x regions.
        archive: Plans x regions.
    """

    generation: int
    last_gain: int
    seconds: float
    population: Plan
    archive: Plan


class Checkpoint:
    """The place in the cache where one search keeps its state.

    Args:
        key: It stands for everything that the search depends on.
        every_seconds: The least time between two saves.
    """

    def __init__(self, key: str, every_seconds: float) -> None:
        self._entry = CacheEntry("checkpoints", key)
        self._every_seconds = every_seconds
        self._saved_at = 0.0

    def load(self) -> State | None:
        """Return the saved state, or None if there is none."""
        stored = self._entry.load()
        if stored is None:
            return None
        return State(
            generation=int(stored["generation"]),
            last_gain=int(stored["last_gain"]),
            seconds=float(stored["seconds"]),
            population=stored["population"],
            archive=stored["archive"],
        )

    def discard(self) -> None:
        """Delete the saved state, if there is one."""
        self._entry.discard()

    def is_due(self, seconds: float) -> bool:
        """Return whether a search that has run for `seconds` should save now."""
        return seconds >= self._saved_at + self._every_seconds

    def save(self, state: State) -> None:
        """Save `state` in place of any earlier one."""
        self._entry.save(state._asdict())
        self._saved_at = state.seconds
