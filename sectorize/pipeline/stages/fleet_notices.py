"""What `deploy` assumes about a study, and the warnings about fleets."""

from typing import Any

import pandas as pd

from sectorize.model.errors import listed, warn
from sectorize.response.score import OVERLOADED
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.settings import DeploySettings
from sectorize.study.study import Study


def of_the_study(study: Study, candidates: CandidateSites) -> None:
    """Say what the scores of this study's fleets leave out."""
    settings = study.settings
    model = study.scorer.model if settings.queueing.wanted else None
    if not settings.queueing.wanted:
        warn(
            "There are no queueing scores, so no unit is ever busy: a response is lead "
            "time plus travel, and a station's second unit gains nothing. To count "
            "busy units, give queueing.calls_per_hour or a call log, and leave "
            "queueing.method at its default."
        )
    study.scorer.warn_of_assumptions()

    has_own_points = model is not None and model.travel.pace > 0
    if settings.deploy.sites == "regions" and not has_own_points:
        warn(
            "A region's calls all come from its centre, so a site at that centre "
            "reaches them with no travel. That flatters new sites, the more so where "
            "regions are large."
        )
    if model is None:
        return
    crews = model.crews
    may_open = ((candidates.today == 0) & (candidates.most > 0)).any()
    if may_open and (crews.extra_turnout or crews.away_factors):
        warn(
            "Each station keeps its own fitted turnout and time away, and a site that "
            "the log does not know has the average. So a part of what moving a slow "
            "station gains may be had where it stands."
        )
    if any(map(any, crews.off_duty.values())):
        warn(
            "A station whose units vary through the day keeps that difference in every "
            "fleet. To place each shift's units apart, deploy with calls.hours."
        )
    if len(crews.type_names) > 1:
        warn(
            f"Only units of the type {crews.type_names[0]} are moved. A station that "
            "closes loses its other units too, and a new one has none."
        )


def of_broken_rules(impasses: dict[str, str]) -> None:
    """Say why some fleets have no districts, given the cause for each fleet's name."""
    for cause in dict.fromkeys(filter(None, impasses.values())):
        names = listed(name for name in impasses if impasses[name] == cause)
        warn(
            f"With the fleet of {names}, no districts were found that keep "
            "[constraints], so none are written, and any figures are of districts that "
            f"break them. {cause}"
        )


def of_the_front(
    front: pd.DataFrame,
    today: dict[str, Any],
    smallest_for_standard: str | None,
    settings: DeploySettings,
) -> None:
    """Say which fleets have no figure, or did less well on fresh calls."""
    if today["overloaded"]:
        warn(f"Today: {OVERLOADED}")
    if sizes := front["units"][front["overloaded"]].tolist():
        warn(f"With {listed(sizes)} units: {OVERLOADED} Raise deploy.units.")
    if settings.standard is not None and smallest_for_standard is None:
        warn(
            f"No fleet of up to {front['units'].max():,} units was found that meets "
            f"deploy.standard = {settings.standard:g}. Allow more units or sites."
        )
    if "floors_missed" in front and front["floors_missed"].any():
        warn(
            f"{listed(front.index[front['floors_missed'] > 0])} kept the floors on the "
            "search's calls, but not everywhere in the final scores. The column "
            "floors_missed counts the places."
        )
