"""Which of a result's plans may be offered as options."""

from dataclasses import replace

from sectorize.model.adoption import added_minutes_limit, keeps_limits
from sectorize.model.errors import warn
from sectorize.results.record import Adoption
from sectorize.results.run import Result


def with_adoption_limit(result: Result) -> Result:
    """The result, with the limit on added minutes that its options are to be held to.

    There is none for a drawn plan, if the settings lift it, or if it is the default
    and no plan keeps it. A notice says wherever the plans were not searched for under
    that limit.
    """
    settings = result.settings.shortlist
    unrecorded = Adoption(searched_minutes=None, idle=None, held_to_minutes=None)
    adoption = result.run.get("adoption", unrecorded)
    if "drawn" in result.run:
        return _held_to(None, result, adoption)
    if not settings.adoptable:
        if adoption["idle"] is None:
            warn(
                "An earlier version stored this result, so its options may send a "
                "region far, or take a district from its station. Run the study again "
                "to search for adoptable ones, or set shortlist.max_added_minutes to "
                "choose among the plans that are stored."
            )
        return _held_to(None, result, adoption)

    minutes = added_minutes_limit(result.territory, settings.max_added_minutes)
    held = _held_to(minutes, result, adoption)
    if adoption["searched_minutes"] != minutes:
        unchecked = ", and not checked for moves that earn nothing"
        warn(
            f"No search was made for plans that add at most {minutes:.3g} minutes, so "
            "the options are only picked from the plans at hand"
            f"{unchecked if adoption['idle'] is None else ''}. "
            "Run the study again for better ones."
        )
    if eligible_plans(held):
        return held

    none_found = (
        f"No plan found adds at most {minutes:.3g} minutes to every region, leaves "
        "each station its own region, and has only moves that earn something"
    )
    if settings.max_added_minutes is not None:
        warn(
            f"{none_found}, so the shortlist is empty. "
            "Raise shortlist.max_added_minutes."
        )
        return held
    warn(f"{none_found}, so the options are chosen from all the plans.")
    return _held_to(None, result, adoption)


def eligible_plans(result: Result) -> list[str]:
    """The names of the plans found that keep what the options are held to."""
    names = list(result.scores.index.drop(result.baseline))
    adoption = result.run.get("adoption")
    if adoption is None or adoption["held_to_minutes"] is None:
        return names
    minutes = adoption["held_to_minutes"]
    idle = set(adoption["idle"] or ())
    return [
        name
        for name in names
        if name not in idle
        and keeps_limits(result.territory, result.plan(name), minutes)
    ]


def _held_to(minutes: float | None, result: Result, adoption: Adoption) -> Result:
    record = result.run.copy()
    record["adoption"] = adoption.copy()
    record["adoption"]["held_to_minutes"] = minutes
    return replace(result, run=record)
