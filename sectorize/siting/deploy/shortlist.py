"""Of the fleets that were found, those that are worth showing, and the first few.

The tables here have a row for each fleet, with its `units`, `stations`, `changes`,
`keeps_rules`, `adoptable` and scores, and its `cost` where the settings give costs.
"""

import numpy as np
import pandas as pd

from sectorize.model.adoption import added_minutes_limit
from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import counted
from sectorize.model.territory import Territory
from sectorize.siting.deploy.search import meets_standard
from sectorize.siting.deploy.settings import DeploySettings

# Scores that agree in so many decimals differ only by rounding.
_DIGITS = 10

_OF_FEWER = " (of the adoptable fleets)"

# An option may send a region to the next station or two. A fleet that does so has
# closed the nearest, which is the very loss to guard against.
_SHARE_OF_AN_OPTIONS_LIMIT = 1 / 4


def default_limit_minutes(territory: Territory) -> float:
    """Return the most that a shortlisted fleet adds to a response, by default."""
    return _SHARE_OF_AN_OPTIONS_LIMIT * added_minutes_limit(territory, None)


def gains_something(
    table: pd.DataFrame, today: dict[str, float], settings: DeploySettings
) -> pd.Series:
    """Mark the fleets that are clearly better than today's, or leaner, or today's."""
    is_better = table["against_today"] == "better"
    return is_better | _is_leaner(table, today, settings) | (table["changes"] == 0)


def worth_showing(
    table: pd.DataFrame, settings: DeploySettings, usual_units: int
) -> pd.DataFrame:
    """Keep the front, the best fleet of each size, and the best for its changes.

    Args:
        table: The fleets that were found.
        settings: The `[deploy]` table.
        usual_units: The size at which numbers of changes are compared.

    Returns:
        Those rows by size, with the columns `on_front` and `best_for_changes`.
    """
    table = table.sort_values(["units", "stations", "changes"], kind="stable")
    losses = pd.Series(_losses(table, settings), index=table.index)
    on_front = _undominated(table[_resources(settings)], losses)

    is_usual = table["units"] == usual_units
    best_for_changes = _undominated(table[["changes"]], losses.where(is_usual, np.inf))
    is_best_of_size = table.index.isin(losses.groupby(table["units"]).idxmin())
    table = table.assign(on_front=on_front, best_for_changes=best_for_changes)
    return table[on_front | best_for_changes | is_best_of_size]


def eligible(table: pd.DataFrame, settings: DeploySettings, usual_units: int) -> Mask:
    """Mark the adoptable fleets, and those of the usual size that come nearest to it.

    A user who asks for fewer units or stations needs an answer, even a harmful one.
    The table also has the column `within_limit`.
    """
    is_usual = (table["units"] == usual_units) & np.isfinite(_losses(table, settings))
    tiers = (is_usual & table["adoptable"], is_usual & table["within_limit"], is_usual)
    nearest = next((tier for tier in tiers if tier.any()), is_usual)
    return np.asarray(table["adoptable"] | nearest)


def shortlist(
    front: pd.DataFrame,
    offered: pd.DataFrame,
    today: dict[str, float],
    settings: DeploySettings,
) -> dict[str, str]:
    """Pick the fleets to look at first, and return the reasons for each, by name.

    Args:
        front: From `worth_showing`, with the fleets' names as its index.
        offered: The same of the fleets that are `eligible`.
        today: Today's row.
        settings: The `[deploy]` table.
    """
    of_all = _reasons(front, today, settings)
    reasons = {
        name: [
            f"{reason}." if reason in of_all.get(name, ()) else f"{reason}{_OF_FEWER}."
            for reason in own
        ]
        for name, own in _reasons(offered, today, settings).items()
    }
    # A standard is the user's own word on what will do, so its answer comes first.
    if name := smallest_for_standard(front, settings):
        reasons = {name: [f"{of_all[name][0]}."]} | reasons
    return {name: " ".join(own) for name, own in reasons.items()}


def _reasons(
    front: pd.DataFrame, today: dict[str, float], settings: DeploySettings
) -> dict[str, list[str]]:
    front = front.assign(loss=_losses(front, settings))
    front = front[np.isfinite(front["loss"])]
    if front.empty:
        return {}
    [todays_loss] = _losses(pd.DataFrame([today]), settings)
    least = "cheapest" if settings.has_costs else "smallest"
    reasons: dict[str, list[str]] = {}

    def pick(among: pd.DataFrame, by: list[str], reason: str) -> None:
        if len(among):
            name = among.sort_values([*by, "loss", "changes"], kind="stable").index[0]
            reasons.setdefault(name, []).append(reason)

    if name := smallest_for_standard(front, settings):
        pick(front.loc[[name]], [], f"The {least} fleet found that meets the standard")

    usual = front[front["best_for_changes"]]
    if len(usual):
        size = counted(int(usual["units"].iloc[0]), "unit")
        pick(usual, [], f"The best fleet of {size} that was found")
        gain = todays_loss - usual["loss"].min()
        if 0 < gain < np.inf:
            halfway = usual[usual["loss"] <= todays_loss - gain / 2]
            if len(halfway) > 1:
                reason = f"The fewest changes for half of what {size} can gain, or more"
                pick(halfway, ["changes"], reason)

    if np.isfinite(todays_loss):
        is_leaner = _is_leaner(front, today, settings)
        as_good = front[is_leaner & (front["loss"] <= todays_loss)]
        by = "" if settings.has_costs else ", in units and then in stations,"
        reason = f"The {least} fleet found{by} that is as good as today's"
        pick(as_good, _resources(settings), reason)
    if front["loss"].min() < usual["loss"].min() or usual.empty:
        pick(front, [], "The best fleet of any size that was tried")
    return reasons


def smallest_for_standard(front: pd.DataFrame, settings: DeploySettings) -> str | None:
    """Return the name of the smallest or cheapest fleet that meets any standard."""
    if settings.standard is None:
        return None
    front = front[front["keeps_rules"]]
    meeting = front.loc[
        [meets_standard(row, settings) for row in front.to_dict("records")]
    ]
    ranked = meeting.sort_values([*_resources(settings), "changes"], kind="stable")
    return str(ranked.index[0]) if len(ranked) else None


def _resources(settings: DeploySettings) -> list[str]:
    return ["cost"] if settings.has_costs else ["units", "stations"]


def _is_leaner(
    table: pd.DataFrame, today: dict[str, float], settings: DeploySettings
) -> Mask:
    resources = _resources(settings)
    todays = tuple(today[name] for name in resources)
    return np.array([tuple(row) < todays for row in table[resources].to_numpy()])


def _losses(table: pd.DataFrame, settings: DeploySettings) -> Floats:
    """Return the objective as something to minimise.

    It is infinite for a fleet that is overloaded, or that cannot keep the rules.
    """
    scores = table[settings.score].to_numpy(dtype=float)
    losses = scores if settings.objective == "mean_response" else 1 - scores
    is_usable = ~np.isnan(losses) & table.get("keeps_rules", True)
    return np.where(is_usable, losses.round(_DIGITS), np.inf)


def _undominated(resources: pd.DataFrame, losses: pd.Series) -> Mask:
    """Mark the rows that no other beats or, if it is listed earlier, equals."""
    values = np.column_stack([resources, losses])
    is_as_good = (values[:, None] <= values).all(axis=2)
    is_earlier = np.tri(len(values), k=-1, dtype=bool).T
    beats = is_as_good & (~is_as_good.T | is_earlier)
    return np.asarray(~beats.any(axis=0) & np.isfinite(values[:, -1]))
