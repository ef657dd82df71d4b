"""A scenario as a result folder, with the study file and the plan that reproduce it."""

from itertools import count
from pathlib import Path

import pandas as pd

import sectorize
from sectorize.results.storage.csvs import write_csv
from sectorize.results.storage.disk import move, scratch_folder
from sectorize.workbench.jobs import Job
from sectorize.workbench.store import Scenario
from sectorize.workbench.views import changes_in_words
from sectorize.workbench.workspace import Workspace


def write_export(
    scenario: Scenario, workspace: Workspace, parent: Path, job: Job
) -> Path:
    """Write a new folder in `parent`, whole or not at all, and return its path.

    The report sets the plan beside its fleet's front, which is found first if need be.
    """
    variant = workspace.variant(scenario.state.changes)
    study = variant.study
    plan = variant.plan_of(scenario.state)
    front = workspace.find_front(variant, job, again=False)
    reason = f"{scenario.name}, drawn in the workbench"
    # Otherwise the report says what has changed, from the study's own table.
    if not any(dict(study.settings.what_if).values()):
        reason = "; ".join([reason, *changes_in_words(variant, workspace).values()])
    result = sectorize.propose(study, plan, front, reason=reason, progress=job.report)

    job.report("writing", 0.0)
    territory = study.territory
    table = {"region": territory.region_ids, "station": territory.station_ids_at(plan)}
    folders = (parent / f"export-{number}" for number in count(1))
    with scratch_folder(parent) as scratch:
        fresh = result.save(scratch / "export")
        write_csv(pd.DataFrame(table), fresh / "plan.csv")
        workspace.source.write_study(study, fresh)
        folder = next(each for each in folders if not each.exists())
        move(fresh, folder)
    return folder
