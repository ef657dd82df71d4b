"""Small services with known answers, and their logs."""

from functools import cache

import numpy as np
import pandas as pd

from problems.plain_service import simulate, with_clock_times
from sectorize import Territory, build_study
from sectorize.model.errors import noting


def one_station(units, **keys):
    """With no travel and no lead time, this is a textbook queue of hour-long jobs."""
    territory = Territory.from_arrays([[0.0]], units=[units])
    keys = {"method": "replay", "lead_minutes": 0, "target_minutes": 5, **keys}
    return build_study(territory, settings={"queueing": keys})


def study_of(service, log, stations=None, **keys):
    """A study of a plain service, on squares of 2 km."""
    xs, ys = np.meshgrid(np.arange(-5, 28, 2.0), np.arange(-5, 24, 2.0))
    regions = pd.DataFrame({"id": range(xs.size), "x": xs.ravel(), "y": ys.ravel()})
    filed = pd.DataFrame(
        {
            "id": name,
            "x": x,
            "y": y,
            "units": sum(u.station == name for u in service.units),
        }
        for name, (x, y) in service.stations.items()
    )
    settings = {
        "regions.crs": "km",
        "queueing.target_minutes": 12,
        "queueing.simulated_calls": 60_000,
        **{key.replace("__", "."): value for key, value in keys.items()},
    }
    filed = filed if stations is None else stations(filed)
    return build_study(regions, filed, calls=log, settings=settings)


@cache
def _log(service_of, days):
    return with_clock_times(simulate(service_of(), days, seed=1))


def log_of(service_of, days=60):
    return _log(service_of, days).copy()


def model_of(study):
    return study.scorer.model


def assumptions_of(study):
    return " ".join(model_of(study).notices)


def today(study):
    with noting():
        return study.scorer.score(study.territory.today)
