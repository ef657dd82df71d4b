"""What a result keeps of how its plans would fare on other calls."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from sectorize.districting.shortlist.stability import PlanStability
from sectorize.results.record import StabilityRecord
from sectorize.results.run import RunData


def stability_of(
    stability: StabilityRecord | None, names: Iterable[str]
) -> dict[str, PlanStability]:
    """Those of the named plans. There are none unless days were resampled."""
    if not stability or not stability["plans"]:
        return {}
    return {name: PlanStability(**stability["plans"][name]) for name in names}


def scores_by_month(result: RunData, name: str) -> pd.DataFrame:
    """A plan's balance and travel, with each month's calls as the demand.

    Returns:
        A row for each month of `calls_by_month`, with the columns `calls`,
        `equilibrium`, `most_occupancy` and `compactness`.
    """
    assert result.calls_by_month is not None
    territory = result.territory
    plan = result.plan(name)
    counts = result.calls_by_month.drop(columns="region")
    demands = (counts / counts.sum()).to_numpy().T
    loads = [np.bincount(plan, demand, territory.n_stations) for demand in demands]
    occupancies = np.array(loads) / territory.capacity
    return pd.DataFrame(
        {
            "calls": counts.sum(),
            "equilibrium": occupancies.std(axis=1),
            "most_occupancy": occupancies.max(axis=1),
            "compactness": demands @ territory.minutes_under(plan),
        }
    )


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
