"""`sectorize dispatch`."""

from typing import TYPE_CHECKING

from sectorize.cli.common import (
    AsJson,
    Force,
    Out,
    Overrides,
    PlanFile,
    StudyPath,
    deliver,
    destination,
    opened,
)
from sectorize.model.errors import counted

if TYPE_CHECKING:
    from sectorize.public_results import DispatchResult

_COLUMNS = [
    "mean_response_minutes",
    "within_target",
    "loss_probability",
    "first_due_reliability",
    "seconds_saved_a_call",
    "hours_saved_a_year",
]


def dispatch(
    path: StudyPath,
    plan: PlanFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Better run cards, and a dispatch rule that sees which units are busy."""
    import sectorize
    from sectorize.cli.terminal import progress_bar

    target = destination(out, "dispatch", force, plan)
    study = opened(path, overrides, target)
    with progress_bar() as progress:
        result = sectorize.dispatch(study, plan, progress=progress)
    if not as_json:
        _show(result)
    deliver(result, study, target, as_json)


def _show(result: "DispatchResult") -> None:
    from sectorize.cli.terminal import say, show_frame, show_violations

    show_frame(result.comparison[_COLUMNS].reset_index())
    say(
        f"Run cards are scored by the {result.method}. They change the first choice "
        f"of {counted(result.first_due_changes, 'region')}."
    )
    show_violations(result.violations)
