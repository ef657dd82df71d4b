"""Of the fleets that were found, those that are worth showing, and the first few.

The tables here have a row for each fleet, with its `units`, `stations`, `changes`,
`keeps_rules` and scores, and its `cost` where the settings give costs.
"""

import numpy as np
import pandas as pd

from sectorize.model.arrays import Floats, Mask
from sectorize.model.errors import counted
from sectorize.siting.deploy.search import meets_standard
from sectorize.siting.deploy.settings import DeploySettings

# Scores that agree in so many decimals differ only by rounding.
_DIGITS = 10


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
    resources = ["cost"] if settings.has_costs else ["units", "stations"]
    on_front = _undominated(table[resources], losses)

    is_usual = table["units"] == usual_units
    best_for_changes = _undominated(table[["changes"]], losses.where(is_usual, np.inf))
    is_best_of_size = table.index.isin(losses.groupby(table["units"]).idxmin())
    table = table.assign(on_front=on_front, best_for_changes=best_for_changes)
    return table[on_front | best_for_changes | is_best_of_size]


def shortlist(
    front: pd.DataFrame, today: dict[str, float], settings: DeploySettings
) -> dict[str, str]:
    """Pick the fleets to look at first, and return the reasons for each, by name.

    Args:
        front: From `worth_showing`, with the fleets' names as its index.
        today: Today's row.
        settings: The `[deploy]` table.
    """
    front = front.assign(loss=_losses(front, settings))
    front = front[np.isfinite(front["loss"])]
    if front.empty:
        return {}
    [todays_loss] = _losses(pd.DataFrame([today]), settings)
    resources = ["cost"] if settings.has_costs else ["units", "stations"]
    least = "cheapest" if settings.has_costs else "smallest"
    reasons: dict[str, list[str]] = {}

    def pick(among: pd.DataFrame, by: list[str], reason: str) -> None:
        if len(among):
            name = among.sort_values([*by, "loss", "changes"], kind="stable").index[0]
            reasons.setdefault(name, []).append(reason)

    if name := smallest_for_standard(front, settings):
        pick(front.loc[[name]], [], f"The {least} fleet found that meets the standard.")

    usual = front[front["best_for_changes"]]
    if len(usual):
        size = counted(int(usual["units"].iloc[0]), "unit")
        pick(usual, [], f"The best fleet of {size} that was found.")
        gain = todays_loss - usual["loss"].min()
        if 0 < gain < np.inf:
            halfway = usual[usual["loss"] <= todays_loss - gain / 2]
            if len(halfway) > 1:
                reason = (
                    f"The fewest changes for half of what {size} can gain, or more."
                )
                pick(halfway, ["changes"], reason)

    is_leaner = [
        tuple(row) < tuple(today[name] for name in resources)
        for row in front[resources].to_numpy()
    ]
    if np.isfinite(todays_loss):
        as_good = front[np.array(is_leaner) & (front["loss"] <= todays_loss)]
        by = "" if settings.has_costs else ", in units and then in stations,"
        reason = f"The {least} fleet found{by} that is as good as today's."
        pick(as_good, resources, reason)
    if front["loss"].min() < usual["loss"].min() or usual.empty:
        pick(front, [], "The best fleet of any size that was tried.")
    return {name: " ".join(own) for name, own in reasons.items()}


def smallest_for_standard(front: pd.DataFrame, settings: DeploySettings) -> str | None:
    """Return the name of the smallest or cheapest fleet that meets any standard."""
    if settings.standard is None:
        return None
    front = front[front["keeps_rules"]]
    meeting = front.loc[
        [meets_standard(row, settings) for row in front.to_dict("records")]
    ]
    resources = ["cost"] if settings.has_costs else ["units", "stations"]
    ranked = meeting.sort_values([*resources, "changes"], kind="stable")
    return str(ranked.index[0]) if len(ranked) else None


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
