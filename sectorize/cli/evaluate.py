"""`sectorize evaluate`."""

from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from sectorize.public_results import Evaluation

_STATION_COLUMNS = [
    "regions",
    "occupancy",
    "utilisation",
    "mean_response_minutes",
    "within_target",
]
_PRIORITY_COLUMNS = [
    "calls_per_hour",
    "mean_response_minutes",
    "p90_response_minutes",
    "within_target",
    "mean_wait_minutes",
]
_SHOWN_RANKS = 3


def evaluate(
    path: StudyPath,
    plan: PlanFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Score today's plan, or any plan, and name the rules that it breaks.

    --out writes the scores by station and by region, and the replay's by hour and by
    priority.
    """
    import sectorize
    from sectorize.cli.terminal import is_as_logged, progress_bar

    target = destination(out, "evaluation", force, plan) if out else None
    study = opened(path, overrides, target)
    with progress_bar() as progress:
        result = sectorize.evaluate(study, plan, progress=progress)
        as_it_is = None
        if study.before and plan is None and not as_json:
            as_it_is = sectorize.evaluate(study.before, progress=progress)
    if not as_json:
        _show(result, as_it_is, is_as_logged=plan is None and is_as_logged(study))
    deliver(result, study, target, as_json)


def _show(
    result: "Evaluation", as_it_is: "Evaluation | None", is_as_logged: bool
) -> None:
    from sectorize.cli import terminal

    scores = _scores(result)
    if as_it_is:
        before = _scores(as_it_is)
        rows = [(name, before.get(name), score) for name, score in scores.items()]
        terminal.show_table(["Score", "As it is", "With the change"], rows)
    else:
        terminal.show_table(["Score", ""], scores.items())
    terminal.show_frame(result.stations.filter(_STATION_COLUMNS).reset_index())
    if result.priorities is not None and len(result.priorities) > 1:
        terminal.show_frame(result.priorities[_PRIORITY_COLUMNS].reset_index())
    if is_as_logged:
        terminal.show_observed(result.queueing, result.observed)
    terminal.show_violations(result.violations)
    if not result.violations:
        terminal.say("The plan keeps every rule.")


def _scores(result: "Evaluation") -> dict[str, Any]:
    from sectorize.cli.terminal import as_shown

    scores: dict[str, Any] = {
        "equilibrium": result.equilibrium,
        "compactness": result.compactness,
        "similarity": result.similarity,
        "moved": result.moved,
    }
    if result.queueing is None:
        return scores
    for name, value in as_shown(result.queueing).items():
        if not isinstance(value, list | dict):
            scores[name] = value
    against_today = result.queueing.get("against_today", {})
    for name, change in against_today.items():
        if (margin := against_today.get(f"{name}_margin")) is not None:
            scores[f"{name}, less today's"] = f"{change:+z.4f} ± {margin:.4f}"
    shares = result.queueing["answered_by_rank"][:_SHOWN_RANKS]
    for rank, share in enumerate(shares, start=1):
        scores[f"answered by choice {rank}"] = share
    return scores
