"""What a result keeps of how its plans would fare on other calls."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from sectorize.calls.privacy import FEWEST_CALLS
from sectorize.districting.shortlist.stability import PlanStability
from sectorize.model.arrays import Plan
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import MonthsRecord, StabilityRecord
from sectorize.results.run import RunData

# Far finer than a page shows, and it halves their room in run.json.
_DECIMALS = 8


def stability_of(
    stability: StabilityRecord | None, names: Iterable[str]
) -> dict[str, PlanStability]:
    """Those of the named plans. There are none unless days were resampled."""
    if not stability or not stability["plans"]:
        return {}
    return {name: PlanStability(**stability["plans"][name]) for name in names}


def months_record(
    plans: ScoredPlans, names: Iterable[str], counts: pd.DataFrame
) -> MonthsRecord:
    """Score the baseline and some plans, with each month's calls as the demand.

    Args:
        plans: The plans.
        names: Those to score.
        counts: A row for each region, and a column of its calls for each month.
    """
    territory = plans.territory
    by_region = counts.sum(axis=1).to_numpy(float)
    calls = counts.sum()[lambda calls: calls >= FEWEST_CALLS]
    demands = counts[calls.index].to_numpy(float).T / calls.to_numpy(float)[:, None]

    def scores(plan: Plan) -> dict[str, list[float]]:
        loads = [np.bincount(plan, demand, territory.n_stations) for demand in demands]
        occupancies = np.reshape(loads, (-1, territory.n_stations)) / territory.capacity
        columns = {
            "equilibrium": occupancies.std(axis=1),
            "most_occupancy": occupancies.max(axis=1),
            "compactness": demands @ territory.minutes_under(plan),
        }
        return {name: each.round(_DECIMALS).tolist() for name, each in columns.items()}

    return MonthsRecord(
        placed_calls=int(by_region.sum()),
        is_demand=np.allclose(by_region / by_region.sum(), territory.demand),
        calls={str(month): int(count) for month, count in calls.items()},
        plans={name: scores(plans.plan(name)) for name in (plans.baseline, *names)},
    )


def months_of(result: RunData) -> MonthsRecord:
    """The scores by month of a result that has a log, for its options at least."""
    if months := result.run["lasting"].get("months"):
        return months
    assert result.calls_by_month is not None
    counts = result.calls_by_month.drop(columns="region")
    return months_record(result, result.options, counts)


def scores_by_month(months: MonthsRecord, name: str) -> pd.DataFrame:
    """A row for each month, with one plan's scores."""
    return pd.DataFrame(months["plans"][name], index=list(months["calls"]))


def noise_warnings(
    balance: pd.Series, stability: StabilityRecord | None, titles: Mapping[str, str]
) -> list[str]:
    """A sentence for each plan whose gain in balance is not to be counted on.

    Args:
        balance: Every plan's by its name, with the baseline's first.
        stability: How the plans fared when the log's days were resampled.
        titles: What to call each of the plans in question, by its name.
    """
    return [
        _noise_warning(titles[name], plan)
        for name, plan in stability_of(stability, titles).items()
        if balance[name] < balance.iloc[0] and plan.is_mostly_noise
    ]


def _noise_warning(name: str, plan: PlanStability) -> str:
    if plan.gain <= 0:
        return (
            f"{name}'s gain in balance does not show in the log's calls. "
            "It rests on the study's own measure of demand."
        )
    return (
        f"{name}'s gain in balance may be mostly noise: about "
        f"{plan.stable_share:.0%} of it is expected to last, and it shows in "
        f"{plan.fairer:.0%} of the resamples of the log's days. "
        "A longer log would tell more."
    )
