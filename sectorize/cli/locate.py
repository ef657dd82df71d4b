"""`sectorize locate`."""

from typing import TYPE_CHECKING

from sectorize.cli.common import (
    AsJson,
    Force,
    Out,
    Overrides,
    StudyPath,
    deliver,
    destination,
)
from sectorize.model.errors import listed

if TYPE_CHECKING:
    from sectorize.public_results import LocationResult

_COLUMNS = [
    "covered",
    "given_away",
    "mean_response_minutes",
    "within_target",
    "loss_probability",
]


def locate(
    path: StudyPath,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Where to put a number of vehicles, and a stations file to district them with."""
    import sectorize
    from sectorize.cli.terminal import compiling_notice, notify, progress_bar
    from sectorize.study.keys.merging import parse_overrides
    from sectorize.study.load import read_study

    target = destination(out, "location", force)
    with compiling_notice():
        study = read_study(
            path, parse_overrides(overrides or []), "--set", to_locate=True
        )
    target.spare(study)
    notify(study.notices)
    with progress_bar() as progress:
        result = sectorize.locate(study, progress=progress)
    if not as_json:
        _show(result, study.settings.location.target_share)
    deliver(result, study, target, as_json)


def _show(result: "LocationResult", target_share: float) -> None:
    from sectorize.cli.terminal import say, show_frame

    show_frame(result.comparison.filter(_COLUMNS).reset_index())

    sites = [f"{site} ({count})" for site, count in result.units.items()]
    placed = listed(sites, 30) or "no vehicle"
    say(f"By {result.method}: {placed}, covering {result.covered:.1%} of demand.")

    always = listed(result.picked_by_every_rule, 15) or "none"
    never = listed(result.picked_by_no_rule, 15) or "none"
    say(f"Sites that all the paper's rules pick, prior cea aside: {always}.")
    say(f"Sites that none of those picks: {never}.")

    needs = [
        f"{count} by {method}" if count else f"not reached by {method} in curve.csv"
        for method, count in result.needed_for_target.items()
    ]
    say(f"Vehicles for {100 * target_share:g}%: {listed(needs)}.")
