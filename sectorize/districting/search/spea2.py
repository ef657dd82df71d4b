"""SPEA2's survival, without its side effect on the process."""

import threading
import warnings
from typing import Any

from pymoo.algorithms.moo.spea2 import SPEA2Survival
from pymoo.core.population import Population

_FILTERS = threading.Lock()
"""Two searches that overlapped in `catch_warnings` would restore each other's."""


class SPEA2SurvivalKeepingFilters(SPEA2Survival):
    """Restores the warning filters, which pymoo's normalisation sets to ignore all."""

    def _do(self, *args: Any, **kwargs: Any) -> Population:
        with _FILTERS, warnings.catch_warnings():
            return super()._do(*args, **kwargs)
