"""The stability of each plan's gain over the days and months of the call log."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sectorize.calls.log import LoggedCalls
from sectorize.districting.shortlist.stability import LEAST_DAYS, RESAMPLES, Resampler
from sectorize.model.effort import Effort
from sectorize.pipeline.stages.objectives import with_objectives
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import StabilityRecord
from sectorize.study.study import Study


class Stability(NamedTuple):
    """The `lasting` of run.json, and the calls by month. Both need a log of places."""

    record: StabilityRecord | None = None
    calls_by_month: pd.DataFrame | None = None


def assess_stability(
    study: Study, plans: ScoredPlans, names: Collection[str], effort: Effort
) -> Stability:
    """Resample the log's days for the named plans, and count its calls by month."""
    log = study.sources.log
    if log is None or not (log.calls.region >= 0).any():
        return Stability()
    territory = study.territory
    days, by_day = _counted(log.calls, "D", territory.n_regions)
    months, by_month = _counted(log.calls, "M", territory.n_regions)

    record = StabilityRecord(days=len(days), resamples=RESAMPLES, plans={})
    if len(days) >= LEAST_DAYS and not effort.interrupted:
        random = np.random.default_rng(study.settings.search.seed)
        resampler = Resampler(with_objectives(study).objectives, by_day, random)
        every = effort.map(resampler.compare, map(plans.plan, names))
        try:
            record["plans"] = {
                name: each._asdict() for name, each in zip(names, every, strict=True)
            }
        except KeyboardInterrupt:
            effort.interrupted = True

    table = pd.DataFrame(by_month.toarray().T.astype(int), columns=months.astype(str))
    table.insert(0, "region", pd.Series(territory.region_ids, dtype=object))
    return Stability(record, table)


def _counted(
    calls: LoggedCalls, unit: str, n_regions: int
) -> tuple[NDArray[np.datetime64], sparse.csr_array]:
    """The days or months that have a placed call, and their calls in each region."""
    is_placed = calls.region >= 0
    minutes = calls.minute[is_placed].astype(np.int64)
    times = minutes.astype("datetime64[m]").astype(f"datetime64[{unit}]")
    periods, rows = np.unique(times, return_inverse=True)
    cells = (np.ones(len(rows)), (rows, calls.region[is_placed]))
    return periods, sparse.csr_array(cells, shape=(len(periods), n_regions))
