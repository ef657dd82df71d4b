"""Choosing what to put before a chief, and confirming it by simulation."""

from dataclasses import replace

from sectorize.districting.shortlist.candidates import Option
from sectorize.districting.shortlist.few_moves import best_in_few_moves
from sectorize.districting.shortlist.options import ALL_PLANS, shortlist
from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, noting, warn
from sectorize.pipeline.stages.confirming import confirmed
from sectorize.pipeline.stages.eligible import eligible_plans, with_adoption_limit
from sectorize.pipeline.stages.first_step import first_step
from sectorize.response.replay.scorer import Replay
from sectorize.results.record import FewMoves, OptionRecord
from sectorize.results.run import DRAWN, Result
from sectorize.results.stability import noise_warnings


def with_shortlist(
    result: Result, effort: Effort, replay: Replay | None = None
) -> Result:
    """The result with the options that its settings choose, in place of any others.

    Args:
        result: Whose plans to choose from.
        effort: The threads that confirm the options.
        replay: The one that scored the plans, if it is still at hand.
    """
    with noting() as doubts:
        result = with_adoption_limit(result)
        options = _options(result, effort)
        names = [result.baseline, *(option.plan for option in options)]
        for doubt in noise_warnings(result, {name: name for name, _ in options}):
            warn(doubt)
        simulated = confirmed(result, names, effort, replay)

    record = result.run.copy()
    outdated = record["shortlist_notices"]
    others = [notice for notice in record["notices"] if notice not in outdated]
    record["notices"] = [*others, *doubts]
    record["shortlist_notices"] = doubts
    record["shortlist"] = [OptionRecord(plan=plan, reason=why) for plan, why in options]
    record["simulated"] = simulated
    return with_smaller_steps(replace(result, run=record))


def with_smaller_steps(result: Result) -> Result:
    """The result with its options' common first step, and what a few moves buy."""
    best = {}
    if result.territory.has_current_plan and "drawn" not in result.run:
        today = result.scores.loc[result.baseline]
        found = result.scores.loc[eligible_plans(result)]
        best = best_in_few_moves(found, today, result.criteria)

    record = result.run.copy()
    record["few_moves"] = [FewMoves(moves=count, plan=best[count]) for count in best]
    record["first_step"] = first_step(result)
    return replace(result, run=record)


def _options(result: Result, effort: Effort) -> list[Option]:
    if "drawn" in result.run:
        return [Option(DRAWN, result.run["drawn"]["reason"])]
    today = result.scores.loc[result.baseline]
    found = result.scores.loc[eligible_plans(result)]
    if found.empty:
        return []
    kind = ALL_PLANS if len(found) == len(result.scores) - 1 else "adoptable plans"
    try:
        return shortlist(
            found, today, result.plan, result.settings.shortlist, result.criteria, kind
        )
    except InputError as fault:
        if not effort.interrupted:
            raise
        # It needs queueing scores that Ctrl-C cut off, and the plans must be kept.
        warn(f"There is no shortlist. {fault}")
        return []
