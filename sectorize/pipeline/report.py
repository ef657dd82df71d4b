"""Opening a stored result, and choosing from it again without a new search."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sectorize.districting.shortlist.settings import METHOD_KEYS
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, listed
from sectorize.pipeline.stages.certificate import certify
from sectorize.pipeline.stages.shortlist import choose_shortlist, notices_under
from sectorize.public_results import Result
from sectorize.response.score import Scorer
from sectorize.results.record import RunRecord
from sectorize.results.storage.stored import read_stored
from sectorize.study.keys.merging import Keys
from sectorize.study.keys.schema import StudySettings

_CHANGEABLE = {"title", "shortlist"}

_ADOPTION_KEYS = {"adoptable", "max_added_minutes"}


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open the folder of a run. It needs nothing outside itself.

    A `SectorizeWarning` says if one of its data files has been edited since.

    Args:
        folder: What `sectorize run` or `Result.save` wrote, in this release or any
            earlier one.

    Raises:
        InputError: It is no such folder, is damaged, or is of a later format.
    """
    return read_stored(Path(folder), Result)


def with_new_shortlist(
    result: Result, overrides: Mapping[str, Any], progress: Progress | None = None
) -> Result:
    """The result under another title or other `[shortlist]` keys.

    Args:
        result: An earlier result.
        overrides: Values by dotted key. Other keys stay as they are, except that a key
            of one method replaces the stored method and its keys, and a new limit on
            added minutes or `adoptable = false` replaces the other.
        progress: Hears of any compiling.

    Raises:
        InputError: A key is wrong, or would need a new search.
    """
    fixed = [key for key in overrides if key.split(".")[0] not in _CHANGEABLE]
    if fixed:
        raise InputError(
            "A report can change only title and [shortlist]. "
            f"For {listed(fixed)}, run the study again."
        )

    run = result.run
    kept = _keys_that_stay(run["settings"]["shortlist"], overrides)
    keys = Keys({"title": run["settings"]["title"], "shortlist": kept})
    changed = keys.overridden(overrides).settings().model_dump(include=_CHANGEABLE)
    settings = run["settings"] | changed
    scorer = None
    if run["queueing_method"]:
        queueing, seed = result.settings.queueing, result.settings.search.seed
        scorer = Scorer(result.territory, queueing, seed, result.model)
    with Effort(None, progress) as effort:
        shortlist = choose_shortlist(
            result,
            StudySettings.model_validate(settings),
            effort,
            adoption=run["adoption"],
            stability=run.get("lasting"),
            scorer=scorer,
            known=run["simulated"],
            drawn_reason=run["drawn"]["reason"] if "drawn" in run else None,
        )
    if effort.interrupted:
        # The stored shortlist is whole, and should not give way to one that is not.
        raise KeyboardInterrupt
    record: RunRecord = {
        **run,
        **certify(result, result.bound, result.criteria),
        **shortlist,
        "settings": settings,
        "notices": notices_under(shortlist, run),
    }
    return replace(result, run=record)


def _keys_that_stay(
    stored: dict[str, Any], overrides: Mapping[str, Any]
) -> dict[str, Any]:
    given = {key.split(".")[1] for key in overrides if key.startswith("shortlist.")}
    replaced: set[str] = set()
    if given & set(METHOD_KEYS):
        replaced |= {"method", *METHOD_KEYS} - given
    if "max_added_minutes" in given or overrides.get("shortlist.adoptable") is False:
        replaced |= _ADOPTION_KEYS
    return {key: value for key, value in stored.items() if key not in replaced}
