from typing import TYPE_CHECKING

from sectorize.cli.common import AsJson, Force, Out, Overrides, PlanFile, StudyPath, destination, opened

if TYPE_CHECKING:
    from sectorize.pipeline.evaluate import Evaluation
    from sectorize.study.study import Study

_PLAIN = ("equilibrium", "compactness", "similarity", "moved")


def evaluate(
    path: StudyPath,
    plan: PlanFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Score today's plan, or any plan, and name the rules that it breaks.

    --out writes the scores by station and by region.
    """
    from sectorize.cli.terminal import notify, progress_bar, say, show_json, show_table
    from sectorize.pipeline.answer import Answer
    from sectorize.pipeline.evaluate import evaluate as evaluate_plan

    folder, study = out and destination(out, "", force), opened(path, overrides)
    with progress_bar() as report:
        found = evaluate_plan(study, plan, progress=report)
    notify(found.notices[len(study.notices) :])
    answer = {name: getattr(found, name) for name in (*_PLAIN, "violations", "queueing")}
    answer |= {"stations": found.stations.to_dict("index"), "observed": dict(study._observed) or None}
    if folder:
        Answer(answer, {"stations": found.stations.reset_index(), "regions": found.regions.reset_index()}).save(
            folder, force
        )
    if as_json:
        show_json(answer)
        return
    scalars = {name: value for name, value in (found.queueing or {}).items() if not isinstance(value, list | dict)}
    ranks = {
        f"answered by choice {rank}": share
        for rank, share in enumerate((found.queueing or {}).get("answered_by_rank", [])[:3], start=1)
    }
    show_table(["Score", ""], [*((name, answer[name]) for name in _PLAIN), *scalars.items(), *ranks.items()])
    columns = [
        name
        for name in ("regions", "occupancy", "utilisation", "mean_response_minutes", "within_target")
        if name in found.stations
    ]
    show_table(["Station", *(name.replace("_", " ") for name in columns)], found.stations[columns].itertuples())
    if plan is None:
        show_observed(study, found)
    for broken in found.violations:
        say(f"Breaks {broken}.", "red")
    if not found.violations:
        say("The plan keeps every rule.")


def show_observed(study: "Study", found: "Evaluation") -> None:
    from sectorize.cli.terminal import show_table

    if study._observed and found.queueing:
        rows = [
            (name, found.queueing[name], value) for name, value in study._observed.items() if name in found.queueing
        ]
        show_table(["Today's plan", "Modelled", f"Observed in {study._observed['calls']:,} calls"], rows)
