"""Refusing, before the work starts, settings that would fail during it."""

from collections.abc import Sequence

import numpy as np

from sectorize.districting.shortlist.options import check_score_names
from sectorize.model.errors import InputError, listed
from sectorize.model.objectives import CHANGE
from sectorize.pipeline.stages.objectives import cost_scores
from sectorize.pipeline.stages.scoring import plain_scores
from sectorize.pipeline.stages.workload import workload_limits
from sectorize.response.queueing.scores import HEADLINE
from sectorize.study.study import Study

_OTHER_COLUMNS = (*HEADLINE, CHANGE, "plan", "reason")
"""With the plain scores and the gap, the names that a result's tables use."""


def check_run(study: Study, custom_scores: Sequence[str] = ()) -> None:
    """Raise an InputError if a search of this study would fail for its settings.

    Args:
        study: The study.
        custom_scores: The names of the user's objectives and scorers.
    """
    settings = study.settings
    territory = study.territory
    today = plain_scores(study.constraints, territory.today[None])
    today |= cost_scores(study, [territory.today])
    gap = settings.search.criteria(territory).gap_column
    _check_unique(custom_scores, reserved=[*today, gap, *_OTHER_COLUMNS])
    if settings.search.similarity_objective and not territory.has_current_plan:
        raise InputError(
            "search.similarity_objective needs a current plan. "
            "Add one, or remove the key."
        )
    check_queueing(study)
    workload_limits(study)

    known = [name for name, values in today.items() if not np.isnan(values).all()]
    if settings.queueing.wanted:
        known += HEADLINE
    check_score_names(settings.shortlist, [*known, gap, *custom_scores])


def check_queueing(study: Study) -> None:
    """Raise an InputError if the queueing method cannot score today's plan."""
    if study.settings.queueing.wanted:
        study.scorer.check()


def _check_unique(names: Sequence[str], reserved: Sequence[str]) -> None:
    taken = [name for name in names if name in reserved or names.count(name) > 1]
    if taken:
        raise InputError(
            f"The name {listed(dict.fromkeys(taken))} is taken. "
            "Give each objective and scorer a name of its own."
        )
