"""How far a simulated score, or a difference between two, could be from the truth."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sectorize.model.arrays import Floats

BATCHES = 20
"""Enough to estimate a variance, each long enough to be nearly independent."""

COMPARED = (
    "mean_response_minutes",
    "p90_response_minutes",
    "within_target",
    "loss_probability",
)
"""The scores whose differences between plans come with an interval."""


def margin_name(score: str) -> str:
    """Return the column that holds the margin of a score's difference from today."""
    return f"{score}_margin"


class Batches(NamedTuple):
    """The scores of equal stretches of one simulation.

    Attributes:
        values: By the name of each `COMPARED` score, its value in each stretch.
        widening: What margins are multiplied by, for doubt that the stretches share.
    """

    values: dict[str, Floats]
    widening: float = 1.0

    def margin(self, score: str) -> float:
        """Return half the width of the 95% interval for a score."""
        return self.widening * _student_margin(self.values[score])

    def margins_against(self, other: "Batches") -> dict[str, float]:
        """Return the same for each score's difference from another, on the same calls.

        The keys are those of `margin_name`.
        """
        differences = {
            name: self.values[name] - other.values[name] for name in COMPARED
        }
        return {
            margin_name(name): self.widening * _student_margin(values)
            for name, values in differences.items()
        }


def _student_margin(values: Floats) -> float:
    critical_value = stdtrit(len(values) - 1, 0.975)
    return float(critical_value * values.std(ddof=1) / np.sqrt(len(values)))
