"""Which checkpoint belongs to a run."""

import hashlib
import json

from sectorize.districting.search.checkpoint import Checkpoint
from sectorize.pipeline.stages.objectives import with_objectives
from sectorize.pipeline.stages.provenance import provenance
from sectorize.results.run import RunData
from sectorize.study.study import Study


def checkpoint_of(
    study: Study, earlier: RunData | None = None, owner: str = ""
) -> Checkpoint:
    """The checkpoint whose key covers all that the search depends on.

    Args:
        study: What is searched.
        earlier: The result that the search starts from, if any.
        owner: Any text, to keep apart runs that would otherwise share a checkpoint.
    """
    about = provenance(study)
    # These change no plan, so a run may resume under other values of them.
    about["settings"]["search"] |= {"threads": None, "checkpoint_seconds": None}
    key = hashlib.sha256(json.dumps([owner, about]).encode())

    # A study that was built from tables or arrays has no files to digest.
    territory = study.territory
    arrays = [
        territory.travel_minutes,
        with_objectives(study).objectives.unit_costs,
        territory.demand,
        territory.capacity,
        territory.current,
        study.constraints.allowed,
        *study.constraints.adjacency,
    ]
    if earlier is not None:
        arrays += map(earlier.plan, earlier.front["plan"])
    for array in arrays:
        key.update(array.tobytes())
    return Checkpoint(key.hexdigest(), study.settings.search.checkpoint_seconds)
