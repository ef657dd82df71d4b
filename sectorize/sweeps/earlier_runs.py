"""Runs that an earlier version stored: finding them, and saying how they differ."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sectorize.model.errors import counted, listed, warn
from sectorize.response.queueing.methods import BY_EXACTNESS
from sectorize.results.storage.sweep import SweepFolder
from sectorize.study.study import takes_replay
from sectorize.sweeps.planning import Run

Record = Mapping[str, Any]


def with_stored_key(run: Run, folder: SweepFolder) -> Run:
    """Give a run its former key, if that is where the folder has the same run."""
    if run.former_key is None or folder.finished(run.key):
        return run
    record = folder.finished(run.former_key)
    if record is None or _loss_minutes(record) != run.settings.queueing.loss_minutes:
        return run
    return replace(run, key=run.former_key)


def warn_of_earlier_runs(runs: Sequence[Run], records: Mapping[str, Record]) -> None:
    """Give a notice for each way in which stored runs would now score differently.

    Args:
        runs: All of a sweep's runs.
        records: The run.json of each finished run, by its key.
    """
    by_key = {run.key: run for run in runs}
    certified = [key for key in records if "certified_gap" in records[key]]
    own_window = [key for key in certified if "gap_window" not in records[key]]
    # Runs that are still to do will have the present window.
    if own_window and len(own_window) < len(by_key):
        warn(
            f"An earlier version stored {counted(len(own_window), 'run')} whose "
            "certified gap is in a window taken from the run's own front, so it cannot "
            f"be compared with that of a newer run. {_remedy(own_window)}"
        )

    other_loss = []
    for key, record in records.items():
        queueing = by_key[key].settings.queueing
        if queueing.wanted and _loss_minutes(record) != queueing.loss_minutes:
            other_loss.append(key)
    if other_loss:
        warn(
            f"An earlier version stored {counted(len(other_loss), 'run')} with another "
            "default of queueing.loss_minutes, on which response times depend where "
            f"calls are lost. {_remedy(other_loss)}"
        )

    not_replayed = [
        key
        for key, record in records.items()
        if _method(record) in BY_EXACTNESS
        and by_key[key].command != "locate"
        and takes_replay(by_key[key].study)
    ]
    if not_replayed:
        warn(
            f"An earlier version stored {counted(len(not_replayed), 'run')} whose "
            "response times are not from the replay, which this study now takes. "
            f"{_remedy(not_replayed)}"
        )


def _method(record: Record) -> str | None:
    """Return the queueing method, which each command records in its own place."""
    of_evaluate = (record.get("queueing") or {}).get("method")
    return record.get("queueing_method") or of_evaluate or record.get("method")


def _loss_minutes(record: Record) -> float:
    return record["settings"]["queueing"]["loss_minutes"]


def _remedy(keys: Sequence[str]) -> str:
    return (
        "To do such runs again, give a new folder, or remove theirs from runs/: "
        f"{listed(keys)}."
    )
