"""The main job: territory, seeds, search, bound, scores, shortlist."""

from collections.abc import Mapping

from sectorize.bound.ladder import Ladder
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import noting
from sectorize.model.objectives import Measure
from sectorize.output.result import Result
from sectorize.pipeline.feasibility import feasible_start
from sectorize.pipeline.record import checkpoint_of, finished, record_of
from sectorize.pipeline.scoring import check_scoring, name_plans, score_plans, with_shortlist
from sectorize.pipeline.seeding import Seeder, seed
from sectorize.search.evolve import Search
from sectorize.search.problem import ResectorizationProblem
from sectorize.study.study import Study

_SEARCH_SHARE = 0.8
_SMALL_CHANGES_SHARE = 0.87
"""Where these stages end, as shares of a time limit. The bound has the rest."""


def solve(
    study: Study,
    *,
    objectives: Mapping[str, Measure] | None = None,
    constraints: Mapping[str, Measure] | None = None,
    seeders: Mapping[str, Seeder] | None = None,
    scorers: Mapping[str, Measure] | None = None,
    start_from: Result | None = None,
    progress: Progress | None = None,
    resume: bool = False,
) -> Result:
    """Find, certify, score and shortlist the front. Ctrl-C gives the front so far, marked `interrupted`.

    An objective, a constraint and a scorer are each a function of the territory and one plan. A seeder is a
    function of the territory and a generator, and returns plans. `progress` gets a stage and its share done.
    With `resume`, a long search saves checkpoints, and goes on from one that the same study left.
    """
    settings, rules = study.settings.search, study.constraints.with_rules(constraints or {})
    problem = ResectorizationProblem(
        study.territory, rules, objectives=objectives, similarity_objective=settings.similarity_objective
    )
    measures = check_scoring(study, objectives or {}, scorers or {})
    checkpoint = checkpoint_of(study, objectives or constraints or seeders, start_from) if resume else None
    with noting() as notices, Effort(settings.threads, progress) as effort:
        with effort.stoppable(settings.time_limit_seconds):
            with effort.stage("seeding", _SEARCH_SHARE):
                search = Search(problem, settings, feasible_start(rules, settings.seed, effort), effort)
                ladder = Ladder(rules, effort)
                seeding = seed(search, study, ladder, seeders or {}, start_from, effort)
            with effort.stage("search", _SEARCH_SHARE):
                search.evolve(checkpoint)
            with effort.stage("small changes", _SMALL_CHANGES_SHARE):
                small = search.small_changes()
            with effort.stage("bound"):
                front, bound = search.front(), ladder.bound()
        with effort.stage("scoring"):
            plans = name_plans(study.territory, front.plans, small)
            scores, method = score_plans(study, plans, bound, measures, effort)
            record = record_of(study, search, seeding, bound.gap(front.values), method)
            result = with_shortlist(Result(study.territory, record, plans, scores, bound), effort)
    if checkpoint and not effort.interrupted:
        checkpoint.discard()
    return finished(result, notices, effort)
