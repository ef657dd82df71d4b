"""What a call log shows of demand, of today's plan and of responses."""

from typing import Any

import numpy as np
import pandas as pd

from sectorize.calls.durations import LONGEST_MINUTES
from sectorize.calls.log import CallLog
from sectorize.io.tables.columns import release_memory
from sectorize.model.arrays import FREE, Floats, Positions
from sectorize.model.errors import warn
from sectorize.study.lazy import read_once
from sectorize.study.places.places import Places
from sectorize.study.workload.call_log import read_call_log


class History:
    """The figures of a study's call log, if it has one.

    A call with no place counts towards the rate and the service times, but not towards
    any region.
    """

    def __init__(self, places: Places) -> None:
        self._places = places

    @read_once
    def log(self) -> CallLog | None:
        """The call log, or None if there is none."""
        places = self._places
        if not places.inputs.has("calls", places.settings.calls):
            return None
        return places.inputs.shared("call log", self._read_log)

    def counts(self) -> Floats | None:
        """Return the number of calls in each region, or None if no call is placed."""
        if (log := self._placed_log) is None:
            return None
        regions = log.calls.region[log.calls.region >= 0]
        return np.bincount(regions, minlength=len(self._places.regions)).astype(float)

    def busy_minutes(self) -> Floats | None:
        """Return how long each region's calls kept units busy, from dispatch to close.

        Where the log names stations, only their units count. A job with no closing time
        counts as the mean. There is no answer without a placed call or a closing time.
        """
        if (log := self._placed_log) is None:
            return None
        units = log.units
        minutes = units.close - np.nan_to_num(units.dispatch)
        is_known = (minutes >= 0) & (minutes <= LONGEST_MINUTES["on_site"])
        if not is_known.any():
            return None
        minutes = np.where(is_known, minutes, minutes[is_known].mean())
        regions = log.calls.region[units.call]
        is_counted = regions >= 0
        if (units.site >= 0).any():
            is_counted &= units.site >= 0
        n_regions = len(self._places.regions)
        totals = np.bincount(regions[is_counted], minutes[is_counted], n_regions)
        return totals.astype(float)

    def usual_stations(self) -> Positions | None:
        """Return each region's commonest station in the log's `current` column.

        Ties go to the id that sorts first, and a region with no such call is `FREE`.
        There is no plan if the log lacks that column or any placed call.
        """
        log = self._placed_log
        if log is None or (log.calls.ground < 0).all():
            return None
        pairs = pd.DataFrame({"region": log.calls.region, "station": log.calls.ground})
        pairs = pairs[(pairs >= 0).all(axis=1)]
        pairs["id"] = np.array(self._places.stations.ids)[pairs["station"]]
        tally = pairs.value_counts().reset_index()
        tally = tally.sort_values(["count", "id"], ascending=[False, True])
        commonest = tally.drop_duplicates("region")

        plan = np.full(len(self._places.regions), FREE)
        plan[commonest["region"]] = commonest["station"]
        warn(f"Today's plan is each region's commonest station ground in {log.file}.")
        return plan

    def _read_log(self) -> CallLog:
        places = self._places
        log = read_call_log(places.take_parsed_log(), places, self._gives_the_plan)
        release_memory()
        return log

    @property
    def _placed_log(self) -> CallLog | None:
        log = self.log
        return log if log and (log.calls.region >= 0).any() else None

    @property
    def _gives_the_plan(self) -> bool:
        places = self._places
        current = places.settings.current
        has_file = places.inputs.has("current", current)
        return not (
            current.ignore or has_file or places.region_table.expects("current")
        )


def observed(log: CallLog, today: Positions, target_minutes: float) -> dict[str, Any]:
    """Return a log's own figures, under the names of the queueing scores.

    Args:
        log: It must have responses.
        today: The site of each region, for the share that it answered itself.
        target_minutes: The response that counts as in time.
    """
    responses = log.unrounded_response[~np.isnan(log.response)]
    figures = {
        "calls": len(responses),
        "mean_response_minutes": float(responses.mean()),
        "p90_response_minutes": float(np.quantile(responses, 0.9)),
        "within_target": float((responses <= target_minutes).mean()),
    }
    regions = log.calls.region
    came = log.units.site[log.calls.first]
    is_known = (regions >= 0) & (came >= 0)
    if is_known.any():
        by_first_due = came[is_known] == today[regions[is_known]]
        figures["first_due_reliability"] = float(by_first_due.mean())
    return figures
