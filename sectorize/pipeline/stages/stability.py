"""The stability of each plan's gain over the days and months of the call log."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.counts import CallCounts
from sectorize.calls.privacy import is_withheld
from sectorize.districting.shortlist.stability import LEAST_DAYS, RESAMPLES, Resampler
from sectorize.model.effort import Effort
from sectorize.pipeline.stages.objectives import with_objectives
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import StabilityRecord
from sectorize.results.stability import months_record
from sectorize.study.study import Study


class Stability(NamedTuple):
    """The `lasting` of run.json, and the calls by month. Both need a log of places."""

    record: StabilityRecord | None = None
    calls_by_month: pd.DataFrame | None = None


def call_counts(study: Study) -> CallCounts | None:
    """The counts of the study's log, if it has one with places."""
    log = study.sources.log
    if log is None or not (log.calls.region >= 0).any():
        return study.sources.counts
    return CallCounts.of(log.calls, study.territory.n_regions)


def assess_stability(
    study: Study, plans: ScoredPlans, names: Collection[str], effort: Effort
) -> Stability:
    """Resample the log's days for the named plans, and score them in each month."""
    counts = call_counts(study)
    if counts is None:
        return Stability()
    n_days, _ = counts.by_day.shape
    table = pd.DataFrame(counts.by_month.toarray().T.astype(int), columns=counts.months)

    months = months_record(plans, names, table)
    record = StabilityRecord(days=n_days, resamples=RESAMPLES, plans={}, months=months)
    if n_days >= LEAST_DAYS and not effort.interrupted:
        random = np.random.default_rng(study.settings.search.seed)
        resampler = Resampler(with_objectives(study).objectives, counts.by_day, random)
        every = effort.map(resampler.compare, map(plans.plan, names))
        try:
            record["plans"] = {
                name: each._asdict() for name, each in zip(names, every, strict=True)
            }
        except KeyboardInterrupt:
            effort.interrupted = True

    regions, _ = np.indices(table.shape)
    is_blank = is_withheld(table.to_numpy().ravel(), regions.ravel())
    table = table.astype("Int64").mask(is_blank.reshape(table.shape))
    table.insert(0, "region", pd.Series(study.territory.region_ids, dtype=object))
    return Stability(record, table)
