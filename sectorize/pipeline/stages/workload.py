"""The workload limits of the exact model."""

import numpy as np

from sectorize.districting.exact.problem import UNLIMITED
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError
from sectorize.study.study import Study


def workload_limits(study: Study) -> Floats:
    """The greatest share of the demand that each station may serve.

    It is the tighter of `constraints.max_occupancy` and `exact.max_utilisation`. The
    latter is b = tau x mu x n / lambda of Bertolazzi, Bianco and Ricciardelli.

    Raises:
        InputError: `exact.max_utilisation` is set without a call rate or service time.
    """
    territory = study.territory
    max_occupancy = study.constraints.limits.max_occupancy or np.inf
    limits = np.minimum(max_occupancy * territory.capacity, UNLIMITED)
    max_utilisation = study.settings.exact.max_utilisation
    if max_utilisation is None:
        return limits
    return np.minimum(limits, max_utilisation * territory.units / _offered_load(study))


def _offered_load(study: Study) -> float:
    """How many units the calls keep busy."""
    queueing = study.settings.queueing
    minutes = study.settings.exact.service_minutes
    if minutes is None and "on_site_minutes" in queueing.model_fields_set:
        minutes = queueing.on_site_minutes
    if queueing.calls_per_hour is None or minutes is None:
        raise InputError(
            "exact.max_utilisation needs queueing.calls_per_hour and "
            "exact.service_minutes. Add what is missing."
        )
    return queueing.expected_calls_per_hour * minutes / 60
