"""The main job: seeds, search, adoptable plans, bound, scores, shortlist."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from sectorize.districting.bound.lines import Bound
from sectorize.districting.bound.relaxed_front import RelaxedFront
from sectorize.districting.problem import ResectorizationProblem
from sectorize.districting.search.checkpoint import Checkpoint
from sectorize.districting.search.evolve import Search
from sectorize.districting.search.trace import convergence
from sectorize.model.arrays import Plan
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, noting
from sectorize.model.objectives import Measure
from sectorize.pipeline.feasibility.start import feasible_start
from sectorize.pipeline.report import load_result
from sectorize.pipeline.stages.adoptable import search_for_adoptable
from sectorize.pipeline.stages.certificate import certify
from sectorize.pipeline.stages.checkpoints import checkpoint_of
from sectorize.pipeline.stages.custom import CustomFunctions, Seeder
from sectorize.pipeline.stages.objectives import warn_of_flat_costs, with_objectives
from sectorize.pipeline.stages.preflight import check_run
from sectorize.pipeline.stages.proofs import Prover
from sectorize.pipeline.stages.provenance import files_read, provenance
from sectorize.pipeline.stages.replay import replay_record
from sectorize.pipeline.stages.scoring import score_plans, scorer_behind, scores_before
from sectorize.pipeline.stages.seeding import seed
from sectorize.pipeline.stages.shortlist import choose_shortlist
from sectorize.pipeline.stages.stability import Stability, assess_stability
from sectorize.public_results import Result
from sectorize.results.plans import ScoredPlans, named_plans, with_adoptable
from sectorize.results.record import (
    Adoption,
    BeforeWhatIf,
    RunRecord,
    SeederRecord,
    ShortlistRecord,
)
from sectorize.study.keys.schema import StudySettings
from sectorize.study.study import Study, require_study, stored_notices

# The shares of a time limit by which these stages end, seeding included. The bound
# has the rest: it needs little, since seeding has found its multipliers roughly.
_SEARCH_ENDS_AT = 0.77
_SMALL_CHANGES_END_AT = 0.82
_OPTIONS_END_AT = 0.9

_PROOF_ROUNDS = 3
"""A bettered option changes the shortlist, which may bring in one that is unproven."""


def solve(
    study: Study,
    *,
    objectives: Mapping[str, Measure] | None = None,
    constraints: Mapping[str, Measure] | None = None,
    seeders: Mapping[str, Seeder] | None = None,
    scorers: Mapping[str, Measure] | None = None,
    start_from: Result | str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    resume: bool = False,
    stop: threading.Event | None = None,
) -> Result:
    """Find the front of balance against travel, and certify, score and shortlist it.

    `search.minimise` and `search.balance` choose other measures of the two.

    A first Ctrl-C gives the front so far, marked `interrupted`. In what follows, a plan
    is an array with each region's station as a position in `territory.station_ids`.

    Args:
        study: From `load_study` or `build_study`.
        objectives: By name, functions of the territory and a plan. Each returns a
            number, which is minimised beside balance and travel.
        constraints: By name, functions of the territory and a plan. Each returns True
            if the plan is acceptable, or an amount that must be 0 or less.
        seeders: By name, functions of the territory and a numpy generator. Each
            returns a plan, or plans x regions, to be repaired and started from.
        scorers: By name, functions of the territory and a plan. Each adds a column of
            scores, and does not steer the search.
        start_from: An earlier result or its folder, whose front joins the seeds.
        progress: Called with a stage's name and the share of it that is done.
        resume: Whether to save checkpoints in a long search, and to go on from one
            that the same study left. It cannot go with your own objectives,
            constraints or seeders.
        stop: Set it from another thread to end the search, as a first Ctrl-C does.

    Returns:
        The plans with their scores, the bound and the shortlist.

    Raises:
        InputError: A setting cannot be used, or one of your functions returned
            something else than it should, or changed the territory.
        InfeasibleError: No plan keeps the rules, or none was found.
    """
    require_study(study)
    custom = CustomFunctions(
        objectives or {}, constraints or {}, seeders or {}, scorers or {}
    )
    if not resume:
        return _run(study, custom, _opened(start_from), None, progress, stop)
    if custom.steer_the_search:
        raise InputError(
            "resume cannot tell whether your own functions have changed. "
            "Leave one or the other out."
        )
    return solve_resumably(
        study, custom, start_from=start_from, progress=progress, stop=stop
    )


def solve_resumably(
    study: Study,
    custom: CustomFunctions | None = None,
    *,
    start_from: Result | str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    keep: Callable[[Result], object] = lambda result: None,
    owner: str = "",
    stop: threading.Event | None = None,
) -> Result:
    """`solve` with checkpoints, which stay until the finished result is safe.

    Args:
        study: As for `solve`.
        custom: The user's functions.
        start_from: As for `solve`.
        progress: As for `solve`.
        keep: Stores the result. If it fails, the search can still be resumed.
        owner: Keeps apart runs of one study that are under way at the same time.
        stop: As for `solve`.
    """
    earlier = _opened(start_from)
    checkpoint = checkpoint_of(study, earlier, owner)
    custom = custom or CustomFunctions()
    result = _run(study, custom, earlier, checkpoint, progress, stop)
    keep(result)
    if not result.interrupted:
        checkpoint.discard()
    return result


class _Found(NamedTuple):
    search: Search
    seeding: dict[str, SeederRecord]
    plans: dict[str, Plan]
    adoption: Adoption
    bound: Bound


class _Chosen(NamedTuple):
    plans: ScoredPlans
    before_what_if: BeforeWhatIf | None
    stability: Stability
    shortlist: ShortlistRecord


def _run(
    study: Study,
    custom: CustomFunctions,
    earlier: Result | None,
    checkpoint: Checkpoint | None,
    progress: Progress | None,
    stop: threading.Event | None,
) -> Result:
    check_run(study, [*custom.objectives, *custom.scorers])
    criteria = study.settings.search.criteria(study.territory)
    proofs = replayed = None
    with (
        custom.watched(study.territory),
        noting() as notices,
        Effort(study.settings.search.threads, progress, stop) as effort,
    ):
        with effort.stoppable(study.settings.search.time_limit_seconds):
            found = _find(study, custom, earlier, checkpoint, effort)
        search = found.search
        made_by = provenance(study)
        # A study that is given these settings then finds the same plans.
        made_by["settings"]["search"]["generations"] = search.settings.generations
        # As `sectorize report` will read them, so that it chooses the same options.
        settings = StudySettings.model_validate(made_by["settings"])

        choose = partial(_choose, study, settings, custom, effort)
        chosen = choose(found)
        if study.settings.exact.prove_options:
            seconds = study.settings.exact.time_limit_seconds
            prover = Prover(search.problem, seconds, effort)
            chosen = _improved_by(prover, chosen, found, choose, effort)
            held_to = chosen.shortlist["adoption"]["held_to_minutes"]
            proofs = prover.proofs(chosen.plans, criteria.cost, held_to)
        scorer = scorer_behind(chosen.plans.scores, study)
        if scorer and scorer.model:
            with effort.stage("scoring"):
                replayed = replay_record(study, effort)

    bound = found.bound.table()
    _, _, *further = search.problem.objective_names
    timings = effort.timings | {"total": effort.seconds}
    record = RunRecord(
        **made_by,
        notices=[
            *stored_notices(study, *chosen.shortlist["shortlist_notices"], *notices)
        ],
        objectives=[*criteria.columns, *further],
        own_constraints=list(custom.constraints),
        seeding=found.seeding,
        generations=search.generations,
        convergence=convergence(search.trace, search.archive.values),
        queueing_method=scorer.method if scorer else None,
        observed=dict(study.observed),
        before_what_if=chosen.before_what_if,
        **certify(chosen.plans, bound, criteria),
        **chosen.shortlist,
        timings={stage: round(timings[stage], 3) for stage in timings},
        interrupted=effort.interrupted,
    )
    if chosen.stability.record:
        record["lasting"] = chosen.stability.record
    if proofs is not None:
        record["proofs"] = proofs
    if replayed:
        record["replay"] = replayed
    return Result(
        study.territory,
        chosen.plans.scores,
        chosen.plans.by_name,
        run=record,
        bound=bound,
        calls_by_month=chosen.stability.calls_by_month,
        model=scorer.model if scorer else None,
        _files_read=files_read(study),
    )


def _find(
    study: Study,
    custom: CustomFunctions,
    earlier: Result | None,
    checkpoint: Checkpoint | None,
    effort: Effort,
) -> _Found:
    """The stages that share the time limit."""
    settings = study.settings.search
    constraints = with_objectives(study).with_custom(custom.constraints)
    if settings.minimise == "late":
        warn_of_flat_costs(constraints)
    problem = ResectorizationProblem(
        study.territory,
        constraints,
        objectives=custom.objectives,
        similarity_objective=settings.similarity_objective,
    )
    with effort.stage("seeding", _SEARCH_ENDS_AT):
        start = feasible_start(constraints, settings.seed, effort)
        search = Search(problem, settings, start, effort)
        relaxed = RelaxedFront(constraints, effort)
        seeding = seed(search, study, relaxed, custom.seeders, earlier, effort)
    with effort.stage("search", _SEARCH_ENDS_AT):
        search.evolve(checkpoint)
    with effort.stage("small changes", _SMALL_CHANGES_END_AT):
        small_changes = search.small_changes()
    with effort.stage("options", _OPTIONS_END_AT):
        plans = named_plans(study.territory, search.front().plans, small_changes)
        _, *found = plans.items()
        adoptable = search_for_adoptable(study, search, dict(found), effort)
        plans = with_adoptable(plans, adoptable.plans)
    with effort.stage("bound"):
        bound = relaxed.bound().shifted(*settings.criteria(study.territory).origin)
    return _Found(search, seeding, plans, adoptable.record, bound)


def _choose(
    study: Study,
    settings: StudySettings,
    custom: CustomFunctions,
    effort: Effort,
    found: _Found,
) -> _Chosen:
    """Score the plans that were found, and shortlist them."""
    with effort.stage("scoring"):
        columns = {**custom.objectives, **custom.scorers}
        scores = score_plans(study, found.plans, found.bound, columns, effort)
        plans = ScoredPlans(study.territory, scores, found.plans)
        scorer = scorer_behind(scores, study)
        before = scores_before(study, with_responses=scorer is not None)
        # Any plan may become an option later, when the log is no longer at hand.
        _, *names = found.plans
        stability = assess_stability(study, plans, names, effort)
        shortlist = choose_shortlist(
            plans,
            settings,
            effort,
            adoption=found.adoption,
            stability=stability.record,
            scorer=scorer,
        )
    return _Chosen(plans, before, stability, shortlist)


def _improved_by(
    prover: Prover,
    chosen: _Chosen,
    found: _Found,
    choose: Callable[[_Found], _Chosen],
    effort: Effort,
) -> _Chosen:
    """Prove the options, and choose again whenever that finds better plans."""
    for _round in range(_PROOF_ROUNDS):
        if effort.interrupted:
            break
        options = [found.plans[each["plan"]] for each in chosen.shortlist["shortlist"]]
        held_to = chosen.shortlist["adoption"]["held_to_minutes"]
        with effort.stoppable(None), effort.stage("proving"):
            better = prover.better_plans(options, held_to)
        if not better:
            break
        found = found._replace(plans=with_adoptable(found.plans, better))
        chosen = choose(found)
    return chosen


def _opened(earlier: Result | str | os.PathLike[str] | None) -> Result | None:
    if isinstance(earlier, str | os.PathLike):
        return load_result(earlier)
    return earlier
