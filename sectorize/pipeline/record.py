"""What identifies a run, and what run.json says of it."""

import hashlib
import json
import platform
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from sectorize.model.effort import Effort
from sectorize.model.errors import InputError
from sectorize.output.result import Result
from sectorize.pipeline.own import OwnFunctions
from sectorize.pipeline.scoring import scores_before
from sectorize.search.checkpoint import Checkpoint
from sectorize.search.evolve import Search
from sectorize.search.trace import convergence
from sectorize.study.keys.merging import relative
from sectorize.study.study import Study

_PACKAGES = ("sectorize", "pymoo", "numpy", "numba", "scipy", "highspy")


def provenance(study: Study) -> dict[str, Any]:
    return {"settings": _resolved_settings(study), "inputs": dict(study.inputs), "versions": _versions()}


def record_of(study: Study, search: Search, seeding: dict[str, Any], gap: float, method: str | None) -> dict[str, Any]:
    return {
        **provenance(study),
        "notices": list(study.notices),
        "objectives": list(search.problem.objective_names),
        "own_constraints": list(search.problem.constraints.own),
        "seeding": seeding,
        "generations": search.generations,
        "convergence": convergence(search.trace, search.archive.values),
        "certified_gap": gap,
        "queueing_method": method,
        "observed": dict(study.observed),
        "before_what_if": scores_before(study),
    }


def finished(result: Result, notices: list[str], effort: Effort) -> Result:
    timings = {name: round(seconds, 3) for name, seconds in (effort.timings | {"total": effort.seconds}).items()}
    late = {"notices": [*result.run["notices"], *notices], "timings": timings, "interrupted": effort.interrupted}
    return replace(result, run=result.run | late)


def _resolved_settings(study: Study) -> dict[str, Any]:
    """As JSON, with paths relative to the study file."""
    settings = study.settings.model_copy(update={"search": study.settings.search.resolved(study.territory.n_regions)})

    def as_text(value: object) -> str:
        return relative(value, study.folder) if isinstance(value, Path) else str(value)

    return json.loads(json.dumps(settings.model_dump(), default=as_text))


def checkpoint_of(study: Study, own: OwnFunctions, earlier: Result | None) -> Checkpoint:
    if own.steer_the_search:
        raise InputError("resume cannot tell whether your own functions have changed. Leave one or the other out.")
    territory, rules, settings = study.territory, study.constraints, _resolved_settings(study)
    settings["search"] |= {"threads": None, "checkpoint_seconds": None}
    key = hashlib.sha256(json.dumps([settings, dict(study.inputs), _versions()]).encode())
    arrays = [territory.travel_minutes, territory.demand, territory.capacity, territory.current, rules.allowed]
    seeds = map(earlier.plan, earlier.front["plan"]) if earlier else ()
    for array in (*arrays, *rules.adjacency, *seeds):
        key.update(array.tobytes())
    return Checkpoint(key.hexdigest(), study.settings.search.checkpoint_seconds)


def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _PACKAGES}
