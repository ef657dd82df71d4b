"""What a sweep's runs can do: each command's checks, its work, and its scores."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sectorize.districting.shortlist.candidates import HIGHER_IS_BETTER
from sectorize.migrations import window_of_front
from sectorize.model.objectives import OBJECTIVES
from sectorize.pipeline.deploy import check_deploy, deploy
from sectorize.pipeline.dispatch import dispatch, starting_orders
from sectorize.pipeline.evaluate import evaluate
from sectorize.pipeline.exact import exact
from sectorize.pipeline.locate import check_locate, locate
from sectorize.pipeline.solve import solve_resumably
from sectorize.pipeline.stages.preflight import check_queueing, check_run
from sectorize.pipeline.stages.workload import workload_limits
from sectorize.public_results import Result
from sectorize.response.queueing.scores import HEADLINE
from sectorize.results.answer import Answer
from sectorize.study.study import Study

Record = dict[str, Any]
"""A run's run.json, or its row of the summary."""

_RESPONSES = ("mean_response_minutes", "within_target")
_SAVINGS = ("seconds_saved_a_call", "hours_saved_a_year")
_BEST_OF_FRONT = (
    *OBJECTIVES,
    "mean_response_minutes",
    "p90_response_minutes",
    "within_target",
)


class Command(NamedTuple):
    """One value of `sweep.command`.

    Attributes:
        check: Raises an InputError for a study that the work would refuse.
        work: Does a run, given its study and its key.
        scores: Sums up a finished run, given its folder and its run.json. The first
            few scores are those that the sweep's page shows.
        tables: The solvers' tables that it reads, besides `[search]` and `[queueing]`.
    """

    check: Callable[[Study], object]
    work: Callable[[Study, str], Result | Answer]
    scores: Callable[[Path, Record], Record]
    tables: tuple[str, ...]


def read_front(folder: Path) -> pd.DataFrame:
    """The front.csv of a finished run."""
    return pd.read_csv(folder.absolute() / "front.csv", engine="pyarrow")


def _front_scores(folder: Path, record: Record) -> Record:
    front = read_front(folder)
    scores = {
        "certified_gap": record["certified_gap"],
        "seconds": record["timings"]["total"],
    }
    balance, cost, *_ = record["objectives"]
    names = dict.fromkeys([balance, cost, *_BEST_OF_FRONT])
    for name, column in front.filter(names).items():
        best = column.max() if name in HIGHER_IS_BETTER else column.min()
        scores[f"best_{name}"] = best
    scores["plans"] = len(front)
    window = record.get("gap_window") or window_of_front(front)
    return scores | {f"gap_window_{name}": limit for name, limit in window.items()}


def _evaluate_scores(_: Path, record: Record) -> Record:
    scores = _only(record, *OBJECTIVES)
    scores |= _only(record["queueing"] or {}, *HEADLINE)
    scores["violations"] = len(record["violations"])
    return scores | _only(record, "seconds")


def _exact_scores(_: Path, record: Record) -> Record:
    scores = _only(record, "cost", "equilibrium", "bound", "seconds")
    return scores | {"proven": int(record["status"] == "optimal")}


def _dispatch_scores(_: Path, record: Record) -> Record:
    scores: Record = {}
    for policy in ("optimised", "given"):
        scores |= {f"{policy}_{name}": record[name][policy] for name in _RESPONSES}
    scores |= {name: record[name]["optimised"] for name in _SAVINGS}
    return scores | _only(record, "seconds")


def _locate_scores(_: Path, record: Record) -> Record:
    names = ("covered", "given_away", *HEADLINE, "value_covered", "seconds")
    return _only(record, *names) | {"units": sum(record["units"].values())}


def _deploy_scores(_: Path, record: Record) -> Record:
    """Those of the first fleet of the shortlist, which answers what was asked."""
    front = {row["deployment"]: row for row in record["front"]}
    scores: Record = {}
    for option in record["shortlist"][:1]:
        names = (*_RESPONSES, "units", "stations", "changes", "p90_response_minutes")
        scores = _only(front[option["deployment"]], *names)
    return scores | {"deployments": len(front)} | _only(record, "seconds")


def _only(record: Record, *names: str) -> Record:
    return {name: record[name] for name in names if name in record}


COMMANDS = {
    "run": Command(
        check=check_run,
        work=lambda study, key: solve_resumably(study, owner=key),
        scores=_front_scores,
        tables=("exact", "shortlist"),
    ),
    "evaluate": Command(
        check=check_queueing,
        work=lambda study, _: evaluate(study),
        scores=_evaluate_scores,
        tables=(),
    ),
    "exact": Command(
        check=workload_limits,
        work=lambda study, _: exact(study),
        scores=_exact_scores,
        tables=("exact",),
    ),
    "dispatch": Command(
        check=starting_orders,
        work=lambda study, _: dispatch(study),
        scores=_dispatch_scores,
        tables=("dispatch",),
    ),
    "locate": Command(
        check=check_locate,
        work=lambda study, _: locate(study),
        scores=_locate_scores,
        tables=("location",),
    ),
    "deploy": Command(
        check=check_deploy,
        work=lambda study, _: deploy(study),
        scores=_deploy_scores,
        tables=("deploy", "shortlist"),
    ),
}
