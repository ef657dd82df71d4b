"""When the iterative methods stop, and what they say if they have not converged."""

from sectorize.model.errors import warn

TOLERANCE = 1e-9
"""The total change of the states' probabilities in a sweep that counts as none."""

MAX_SWEEPS = 2_000
"""The most sweeps, so that a method that will not converge still ends."""


def warn_unconverged(method: str, change: float) -> None:
    """Warn that a method used all its sweeps, and give its last `change`."""
    warn(
        f"The {method} did not converge in {MAX_SWEEPS:,} steps: its last change was "
        f"{change:.1e}. Its scores may be rough; check them with "
        'queueing.method = "simulation".'
    )
