"""Will it last? Each plan against the days and the months of the study's call log."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sectorize.calls.records import Calls
from sectorize.districting.shortlist.stability import LEAST_DAYS, RESAMPLES, Resampler
from sectorize.model.effort import Effort
from sectorize.pipeline.stages.objectives import with_objectives
from sectorize.results.record import Lasting
from sectorize.results.run import Result
from sectorize.study.study import Study, call_records_of


def with_lasting(result: Result, study: Study, effort: Effort) -> Result:
    """The result with the log's calls by month, and every plan's prospects.

    Any plan may become an option later, when the log is no longer at hand. A study
    with no log of placed calls adds nothing.
    """
    records = call_records_of(study)
    if records is None or not (records.calls.region >= 0).any():
        return result
    territory = study.territory
    days, by_day = _counted(records.calls, "D", territory.n_regions)
    months, by_month = _counted(records.calls, "M", territory.n_regions)

    lasting = Lasting(days=len(days), resamples=RESAMPLES, plans={})
    if len(days) >= LEAST_DAYS and not effort.interrupted:
        random = np.random.default_rng(study.settings.search.seed)
        resampler = Resampler(with_objectives(study).objectives, by_day, random)
        names = result.scores.index.drop(result.baseline)
        every = effort.map(resampler.prospects, map(result.plan, names))
        try:
            lasting["plans"] = {
                name: prospects._asdict()
                for name, prospects in zip(names, every, strict=True)
            }
        except KeyboardInterrupt:
            effort.interrupted = True

    record = result.run.copy()
    record["lasting"] = lasting
    table = pd.DataFrame(by_month.toarray().T.astype(int), columns=months.astype(str))
    table.insert(0, "region", pd.Series(territory.region_ids, dtype=object))
    return replace(result, run=record, calls_by_month=table)


def _counted(
    calls: Calls, unit: str, n_regions: int
) -> tuple[NDArray[np.datetime64], sparse.csr_array]:
    """The days or months that have a placed call, and their calls in each region."""
    is_placed = calls.region >= 0
    times = calls.time[is_placed].astype(f"datetime64[{unit}]")
    periods, rows = np.unique(times, return_inverse=True)
    cells = (np.ones(len(rows)), (rows, calls.region[is_placed]))
    return periods, sparse.csr_array(cells, shape=(len(periods), n_regions))
