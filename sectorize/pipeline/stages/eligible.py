"""Which of a run's plans may be offered as options."""

from sectorize.districting.shortlist.settings import ShortlistSettings
from sectorize.model.adoption import added_minutes_limit, keeps_limits
from sectorize.model.errors import warn
from sectorize.results.plans import ScoredPlans
from sectorize.results.record import Adoption


def adoption_limit(
    plans: ScoredPlans, settings: ShortlistSettings, searched: Adoption
) -> float | None:
    """The limit on added minutes that the options are to be held to.

    There is none if the settings lift it, or if it is the default and no plan keeps
    it. A notice says wherever the plans were not searched for under that limit.
    """
    if not settings.adoptable:
        if searched["idle"] is None:
            warn(
                "An earlier version stored this result, so its options may send a "
                "region far, or take a district from its station. Run the study again "
                "to search for adoptable ones, or set shortlist.max_added_minutes to "
                "choose among the plans that are stored."
            )
        return None

    minutes = added_minutes_limit(plans.territory, settings.max_added_minutes)
    if searched["searched_minutes"] != minutes:
        unchecked = ", and not checked for moves that earn nothing"
        warn(
            f"No search was made for plans that add at most {minutes:.3g} minutes, so "
            "the options are only picked from the plans at hand"
            f"{unchecked if searched['idle'] is None else ''}. "
            "Run the study again for better ones."
        )
    if eligible_plans(plans, searched | {"held_to_minutes": minutes}):
        return minutes

    none_found = (
        f"No plan found adds at most {minutes:.3g} minutes to every region, leaves "
        "each station its own region, and has only moves that earn something"
    )
    if settings.max_added_minutes is not None:
        warn(
            f"{none_found}, so the shortlist is empty. "
            "Raise shortlist.max_added_minutes."
        )
        return minutes
    warn(f"{none_found}, so the options are chosen from all the plans.")
    return None


def eligible_plans(plans: ScoredPlans, adoption: Adoption) -> list[str]:
    """The names of the plans found that keep what the options are held to."""
    names = list(plans.scores.index.drop(plans.baseline))
    minutes = adoption["held_to_minutes"]
    if minutes is None:
        return names
    idle = set(adoption["idle"] or ())
    return [
        name
        for name in names
        if name not in idle and keeps_limits(plans.territory, plans.plan(name), minutes)
    ]
