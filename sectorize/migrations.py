"""Every way in which a stored result may differ from one of today, undone on opening.

Format 1 has gained keys over time. Each is filled in here, from what the folder does
hold, so that no other code need know of earlier versions.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sectorize.districting.search.settings import SearchSettings
from sectorize.districting.shortlist.few_moves import best_in_few_moves
from sectorize.districting.shortlist.first_step import first_step
from sectorize.model.arrays import Plan
from sectorize.model.front import window
from sectorize.model.objectives import OBJECTIVES
from sectorize.model.settings import Limits
from sectorize.model.territory import Territory


def migrated_run(
    stored: dict[str, Any],
    territory: Territory,
    scores: pd.DataFrame,
    plans: Mapping[str, Plan],
) -> dict[str, Any]:
    """A stored run.json in today's form, given the scores and plans of its folder."""
    record = dict(stored)
    record.setdefault("shortlist_notices", [])
    # The folder cannot give these figures of each region, so they stay unknown.
    if before := record.setdefault("before_what_if", None):
        before.setdefault("travel_minutes", [])
    for details in record["simulated"].values():
        details.setdefault("regions", {})
    # Such a run made no search for adoptable plans, and held its options to no limit.
    record["settings"]["shortlist"].setdefault("adoptable", False)
    unsearched = dict.fromkeys(["searched_minutes", "idle", "held_to_minutes"])
    record.setdefault("adoption", unsearched)
    # An overloaded fleet was once scored without waiting, though no key said so.
    if "replay" in record and not record["replay"]["calls_wait"]:
        record["settings"]["queueing"]["waiting"] = False
    if "gap_window" not in record:
        record["gap_window"] = window_of_front(scores[scores.index.str.startswith("P")])
    if "first_step" not in record:
        record |= _smaller_steps(record, territory, scores, plans)
    return record


def migrated_model(stored: dict[str, Any]) -> dict[str, Any]:
    """A stored response_model.json in today's form."""
    pool = stored["pool"]
    if "spreads" in pool:
        return stored
    # Its groups of calls had no spread, and a code that marked those with outside aid.
    pool["spreads"] = [[0.0, 0.0]] * len(pool.pop("hours"))
    pool["has_aid"] = [code == -2 for code in pool.pop("needs")]
    stored["travel"].pop("stand_in", None)
    if stored["logged_calls"]:
        stored["notices"].append(
            "This result keeps a coarser model than its report was scored by, so the "
            "two may differ by some seconds. Run the study again to have one figure."
        )
    return stored


def window_of_front(front: pd.DataFrame) -> dict[str, float]:
    """The window of a stored gap whose record names none: that of its own front."""
    corner = window(front[list(OBJECTIVES)].to_numpy())
    return dict(zip(OBJECTIVES, corner.tolist(), strict=True))


def _smaller_steps(
    record: dict[str, Any],
    territory: Territory,
    scores: pd.DataFrame,
    plans: Mapping[str, Plan],
) -> dict[str, Any]:
    """These keys are older than `adoption`, so every plan is eligible."""
    settings = record["settings"]
    rules = settings["constraints"]
    limits = Limits(**{key: rules[key] for key in Limits.model_fields if key in rules})
    few_moves = []
    if territory.has_current_plan:
        criteria = SearchSettings(**settings["search"]).criteria(territory)
        today, found = scores.iloc[0], scores.iloc[1:]
        few_moves = best_in_few_moves(found, today, criteria)
    options = [plans[option["plan"]] for option in record["shortlist"]]
    step = first_step(territory, limits, options)
    return {"few_moves": few_moves, "first_step": step}
