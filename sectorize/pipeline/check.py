"""What was made of a study, and whether it can be run."""

import os
from pathlib import Path
from typing import Any

from sectorize.calls.account import RowAccount
from sectorize.model.arrays import FREE
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InfeasibleError, InputError, noting
from sectorize.model.geography import short_name
from sectorize.model.violations import violations
from sectorize.pipeline.evaluate import evaluate
from sectorize.pipeline.feasibility.start import feasible_start
from sectorize.pipeline.stages.preflight import check_run
from sectorize.pipeline.stages.provenance import (
    answer_fields,
    as_plain_data,
    settled,
)
from sectorize.public_results import CheckResult
from sectorize.results.check import LogRows, Understood
from sectorize.results.storage.csvs import write_csv
from sectorize.results.storage.disk import explaining_failures
from sectorize.study.keys.schema import StudySettings
from sectorize.study.load import load_study
from sectorize.study.study import Study, require_study, stored_notices

_SAMPLE_IDS = 2
_NO_LOG = RowAccount(file="", total=0, used=0, merged=0, set_aside={})
_SET_ASIDE_HEADER = b"row,reason"


def check(
    study: Study | str | os.PathLike[str], *, progress: Progress | None = None
) -> CheckResult:
    """Say what was understood of a study, and look for one plan that keeps its rules.

    Rules that no plan is found for raise no error: the result is then not `ready`.

    Args:
        study: A study, or the file or folder to load one from.
        progress: Called with a stage's name and the share of it that is done.

    Returns:
        What was understood and derived, with any warnings.

    Raises:
        InputError: The study cannot be read, or has settings that a run would refuse.
    """
    if isinstance(study, str | os.PathLike):
        study = load_study(study)
    require_study(study)

    with noting() as notices:
        check_run(study)
        infeasible = _infeasibility(study, progress)
    modelled = None
    if study.observed and study.settings.queueing.wanted:
        today = evaluate(study, progress=progress)
        scores = today.queueing or {}
        # The share that is lost says whether the percentile is an arrival time.
        names = [*study.observed, "loss_probability"]
        modelled = {name: scores[name] for name in names if name in scores}
        known = stored_notices(study)
        notices += [each for each in today.notices if each not in known]

    log = study.sources.log
    account = log.account if log else _NO_LOG
    return CheckResult(
        ready=infeasible is None,
        problems=[str(infeasible)] if infeasible else [],
        proven_infeasible=bool(infeasible and infeasible.proven),
        understood=_understood(study),
        derived=_derived(study),
        violations=violations(study.constraints, study.territory.today),
        observed=dict(study.observed) or None,
        modelled=modelled,
        log_rows=_log_rows(account) if log else None,
        set_aside=account.counts(),
        _list_set_aside=account.listing,
        **answer_fields(study, dict.fromkeys(notices)),
    )


def write_set_aside(result: CheckResult, study: Study, path: Path) -> None:
    """Write the rows that were set aside as CSV, to a new file or over an earlier list.

    Raises:
        InputError: Something else is at that path, or it cannot be written.
    """
    with explaining_failures(path):
        if path.exists() and not _is_earlier_list(path, study):
            raise InputError(
                f"{path} is an input, or is not a list of set-aside rows, so it is "
                "left alone. Give --set-aside another file."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        write_csv(result.set_aside_rows(), path)


def _is_earlier_list(path: Path, study: Study) -> bool:
    # Such a list may itself have been corrected and made the study's log.
    inputs = [(study.folder or Path()) / name for name in study.inputs]
    if not path.is_file() or any(path.samefile(file) for file in inputs):
        return False
    with path.open("rb") as file:
        return file.read(len(_SET_ASIDE_HEADER)) == _SET_ASIDE_HEADER


def _log_rows(account: RowAccount) -> LogRows:
    return LogRows(
        file=account.file,
        total=account.total,
        used=account.used,
        merged=account.merged,
        set_aside=sum(account.counts().values()),
    )


def _infeasibility(study: Study, progress: Progress | None) -> InfeasibleError | None:
    try:
        with Effort(1, progress) as effort:
            feasible_start(study.constraints, study.settings.search.seed, effort)
    except InfeasibleError as fault:
        return fault
    return None


def _understood(study: Study) -> Understood:
    territory = study.territory
    geography = territory.geography
    minutes = territory.minutes_under(territory.today)
    understood = Understood(
        title=study.settings.title,
        files=list(study.inputs),
        regions=territory.n_regions,
        first_region_ids=list(territory.region_ids[:_SAMPLE_IDS]),
        locked_regions=int(territory.locked.sum()),
        stations=territory.n_stations,
        first_station_ids=list(territory.station_ids[:_SAMPLE_IDS]),
        units=int(territory.units.sum()),
        geometry=None,
        crs=None,
        neighbour_pairs=None if territory.links is None else len(territory.links),
        regions_in_current_plan=int((territory.current != FREE).sum()),
        mean_travel_minutes=float(territory.demand @ minutes),
        longest_travel_minutes=float(minutes.max()),
        farthest_region=territory.region_ids[minutes.argmax()],
        rules=_rules_in_force(study),
        calls_per_hour=study.settings.queueing.calls_per_hour,
    )
    if geography.region_points is not None:
        understood["geometry"] = "points" if geography.shapes is None else "polygons"
        understood["crs"] = short_name(geography.crs)
    return understood


def _rules_in_force(study: Study) -> dict[str, Any]:
    limits = study.constraints.limits
    rules = limits.model_dump(exclude_defaults=True, exclude={"min_similarity"})
    if not study.territory.has_current_plan:
        return rules
    return {"min_similarity": limits.min_similarity} | rules


def _derived(study: Study) -> dict[str, Any]:
    """The keys whose values in use are not those of the study's own text."""
    keys = study.sources.keys
    if keys is None:
        stated = StudySettings(**study.settings.model_dump(exclude_unset=True))
    else:
        stated = keys.settings()
    given = as_plain_data(stated, study.folder)
    used = as_plain_data(settled(study), study.folder)
    del used["title"]
    return {
        f"{table}.{key}": value
        for table, keys in used.items()
        for key, value in keys.items()
        if value != given[table][key]
    }
