"""What a user should know of the keys that a study leaves unsaid, and of their effect.

These notices follow from the territory and the settings alone, so they can be made
again for other settings without reading any file.
"""

from collections.abc import Iterator

import numpy as np

from sectorize.model.arrays import FREE
from sectorize.model.errors import counted, listed
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.model import ResponseModel
from sectorize.study.keys.schema import ConstraintsTable, StudySettings
from sectorize.study.lost_calls import has_raised_default, loss_notices

_QUEUEING_TIMES = ("on_site_minutes", "lead_minutes", "loss_minutes", "target_minutes")
_NO_PRIORITIES = "queueing.priorities is not used, since there is no call log."


def default_notices(
    territory: Territory, settings: StudySettings, model: ResponseModel | None
) -> list[str]:
    """Return the notices about the rules and the queueing model of a study.

    Args:
        territory: Its regions and stations.
        settings: Its keys.
        model: The model that it replays, if it does.
    """
    loses_calls = not (model and settings.queueing.calls_wait)
    lacks_log = model is not None and not model.logged_calls
    return [
        *_similarity_notices(territory, settings.constraints),
        *_travel_limit_notices(territory, settings.constraints),
        *_home_notices(territory, settings.constraints),
        *_queueing_notices(settings.queueing, loses_calls),
        *(loss_notices(territory, settings.queueing) if loses_calls else ()),
        *([_NO_PRIORITIES] if lacks_log and settings.queueing.priorities else ()),
    ]


def _similarity_notices(territory: Territory, rules: ConstraintsTable) -> Iterator[str]:
    if not territory.has_current_plan:
        yield (
            "There is no current plan, so similarity does not apply, "
            "and plans are compared with each region at its nearest station."
        )
    elif "min_similarity" not in rules.model_fields_set:
        yield f"constraints.min_similarity is {rules.min_similarity:g}, by default."


def _travel_limit_notices(
    territory: Territory, rules: ConstraintsTable
) -> Iterator[str]:
    if rules.max_travel_minutes is None or not territory.has_current_plan:
        return
    is_past = territory.minutes_under(territory.today) > rules.max_travel_minutes
    if is_past.any():
        regions = counted(int(is_past.sum()), "region")
        yield (
            f"Past max_travel_minutes already: {regions}. "
            "Each may stay so, but get no farther."
        )


def _home_notices(territory: Territory, rules: ConstraintsTable) -> Iterator[str]:
    if not rules.keep_home:
        return
    homes = territory.homes
    homeless = np.flatnonzero(homes == FREE)
    if len(homeless):
        yield (
            f"keep_home: station {territory.name_stations(homeless)} stands in no "
            "region. Give it one in a home column."
        )
    shared = np.flatnonzero(np.bincount(homes[homes != FREE]) > 1)
    if len(shared):
        yield (
            "keep_home: several stations stand in region "
            f"{territory.name_regions(shared)}; any one of them may keep it."
        )


def _queueing_notices(queueing: QueueingSettings, loses_calls: bool) -> Iterator[str]:
    if queueing.method == "none":
        return
    if queueing.calls_per_hour is None:
        yield (
            "There is no call rate, so plans get no queueing scores. "
            "Add queueing.calls_per_hour, or a [calls] log."
        )
        return
    unset = [key for key in _QUEUEING_TIMES if key not in queueing.model_fields_set]
    # A raised default has a notice of its own, with the reason.
    if "loss_minutes" in unset and (has_raised_default(queueing) or not loses_calls):
        unset.remove("loss_minutes")
    if unset:
        values = (f"queueing.{key} = {getattr(queueing, key):g}" for key in unset)
        yield f"By default, {listed(values)}."
