"""The bound as its users see it: lines in the plane of equilibrium and compactness."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats
from sectorize.model.front import lower_hull

_CHORDS = 4096
"""How many chords stand in for the parabolas. More lose less of the curve."""

_ROUNDING = 1e-12
"""The share by which each line is lowered, so that rounding cannot lift it."""


@dataclass(frozen=True, eq=False)
class Bound:
    """Lines that no plan within the rules lies under.

    Every such plan has compactness + slope x equilibrium >= value, for each line.

    Attributes:
        slopes: Each line's minutes for a unit of equilibrium, rising from zero.
        values: Each line's minutes at an equilibrium of zero.
    """

    slopes: Floats
    values: Floats

    @classmethod
    def under(cls, lines: Floats, parabolas: Floats) -> Self:
        """The tightest lines that follow from some lines and parabolas.

        Args:
            lines: Rows of (slope, value). One must have a slope of zero.
            parabolas: Rows of (weight, value), each of which says that
                compactness + weight x equilibrium^2 >= value.
        """
        slopes, values = lines.T
        floor = values[slopes == 0].max()
        if len(parabolas):
            chords = _chords(lines, parabolas, floor)
            slopes, values = np.concatenate([lines, chords]).T

        above_floor = (values > floor) | (slopes == 0)
        slopes, values = _envelope(slopes[above_floor], values[above_floor])
        return cls(slopes, values * (1 - _ROUNDING))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Self:
        """The bound that `table` wrote."""
        return cls(table["slope"].to_numpy(), table["value"].to_numpy())

    def table(self) -> pd.DataFrame:
        """A row for each line, with the columns `slope` and `value`."""
        return pd.DataFrame({"slope": self.slopes, "value": self.values})

    def shifted(self, right: float, up: float) -> Self:
        """The bound of the same plans, once these are added to their two objectives."""
        return type(self)(self.slopes, self.values + self.slopes * right + up)

    def level_from(self, widest: float) -> Self:
        """The bound of the same plans, given that none has a greater equilibrium."""
        if widest >= self.kinks.max(initial=0.0):
            return self
        level = float(self.least_compactness(np.array(widest)))
        lines = np.column_stack([[0, *self.slopes], [level, *self.values]])
        return self.under(lines, np.zeros((0, 2)))

    @property
    def kinks(self) -> Floats:
        """The equilibria at which one line takes over from the next, falling."""
        return np.diff(self.values) / np.diff(self.slopes)

    def least_compactness(self, equilibrium: Floats) -> Floats:
        """For each equilibrium, the minutes that no plan as balanced is under."""
        heights = self.values - np.multiply.outer(equilibrium, self.slopes)
        return heights.max(axis=-1)

    def hypervolume(self, corner: Floats) -> float:
        """The area above the bound, from an equilibrium of zero up to a corner.

        Args:
            corner: The greatest equilibrium and compactness that count.
        """
        right, top = corner
        sloped = self.slopes > 0
        crossings_of_top = (self.values[sloped] - top) / self.slopes[sloped]
        # The height is linear between these, so the trapezium rule is exact.
        breaks = np.concatenate([[0, right], self.kinks, crossings_of_top])
        breaks = np.unique(breaks.clip(0, right))
        heights = (top - self.least_compactness(breaks)).clip(0)
        return float(np.trapezoid(heights, breaks))


def _envelope(slopes: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The lines that are the highest at some equilibrium of zero or more."""
    order = np.lexsort((-values, slopes))
    _, highest_of_slope = np.unique(slopes[order], return_index=True)
    kept = order[highest_of_slope]

    # A line is the highest somewhere only if it is on the upper hull of these points.
    kept = kept[lower_hull(np.column_stack([slopes[kept], -values[kept]]))]
    # A line steeper than the one of greatest value is highest only left of zero.
    kept = kept[: values[kept].argmax() + 1]
    return slopes[kept], values[kept]


def _chords(lines: Floats, parabolas: Floats, floor: float) -> Floats:
    """Rows of (slope, value) that lie under the highest of the curves.

    Each curve is concave, so on a short step it lies above its chord. The lower hull
    of the chords' ends is therefore a bound too, and is made of lines.
    """
    line_slopes, line_values = lines.T
    parabola_weights, parabola_values = parabolas.T
    reach = np.sqrt(((parabola_values - floor).clip(0) / parabola_weights).max())
    if reach == 0:
        return np.zeros((0, 2))

    slopes = np.concatenate([line_slopes, np.zeros(len(parabolas))])
    weights = np.concatenate([np.zeros(len(lines)), parabola_weights])
    values = np.concatenate([line_values, parabola_values])
    equilibria = np.linspace(0, reach, _CHORDS + 1)
    curves = values - np.outer(equilibria, slopes) - np.outer(equilibria**2, weights)

    steps = np.arange(_CHORDS)
    highest = (curves[:-1] + curves[1:]).argmax(axis=1)
    chord_starts = np.append(curves[steps, highest], floor)
    chord_ends = np.append(np.inf, curves[steps + 1, highest])
    points = np.column_stack([equilibria, np.minimum(chord_starts, chord_ends)])

    x, y = points[lower_hull(points)].T
    falls = (-np.diff(y) / np.diff(x)).clip(0)
    return np.column_stack([falls, y[:-1] + falls * x[:-1]])[falls > 0]
