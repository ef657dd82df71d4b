"""The array types that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Plan = NDArray[np.int16]
"""For each region, the position of its station. Several plans are the rows of one array."""

PLAN = np.int16
FREE = -1
"""In place of a position: a region with no station, or a station in no region."""
