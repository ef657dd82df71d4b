"""Every way in which a stored result may differ from one of today, undone on opening.

Format 1 has gained keys over time. Each is filled in here, from what the folder does
hold, so that no other code need know of earlier versions.
"""

from typing import Any, cast

import pandas as pd

from sectorize.districting.shortlist.few_moves import best_in_few_moves
from sectorize.districting.shortlist.first_step import first_step
from sectorize.model.front import window
from sectorize.model.objectives import OBJECTIVES
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import Adoption, RunRecord
from sectorize.study.keys.schema import StudySettings


def migrated(stored: dict[str, Any], plans: ScoredPlans) -> RunRecord:
    """A stored run.json in today's form, given the plans of its folder."""
    record = dict(stored)
    record.setdefault("shortlist_notices", [])
    # The folder cannot give these figures of each region, so they stay unknown.
    if before := record.setdefault("before_what_if", None):
        before.setdefault("travel_minutes", [])
    for scores in record["simulated"].values():
        scores.setdefault("regions", {})
    # Such a run made no search for adoptable plans, and held its options to no limit.
    record["settings"]["shortlist"].setdefault("adoptable", False)
    unsearched = Adoption(searched_minutes=None, idle=None, held_to_minutes=None)
    record.setdefault("adoption", unsearched)
    if "gap_window" not in record:
        record["gap_window"] = window_of_front(plans.front)
    if "first_step" not in record:
        record |= _smaller_steps(record, plans)
    return cast(RunRecord, record)


def window_of_front(front: pd.DataFrame) -> dict[str, float]:
    """The window of a stored gap whose record names none: that of its own front."""
    corner = window(front[list(OBJECTIVES)].to_numpy())
    return dict(zip(OBJECTIVES, corner.tolist(), strict=True))


def _smaller_steps(record: dict[str, Any], plans: ScoredPlans) -> dict[str, Any]:
    """These keys are older than `adoption`, so every plan is eligible."""
    settings = StudySettings.model_validate(record["settings"])
    territory = plans.territory
    few_moves = []
    if territory.has_current_plan:
        criteria = settings.search.criteria(territory)
        today, found = plans.scores.iloc[0], plans.scores.iloc[1:]
        few_moves = best_in_few_moves(found, today, criteria)
    options = [plans.plan(option["plan"]) for option in record["shortlist"]]
    step = first_step(territory, settings.limits, options)
    return {"few_moves": few_moves, "first_step": step}
