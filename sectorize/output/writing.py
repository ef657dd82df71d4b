"""A run as a folder: its data, and the reports that follow from the data."""

from pathlib import Path

from sectorize.model.errors import warn
from sectorize.results.run import RunData
from sectorize.results.storage.csvs import write_csv
from sectorize.results.storage.folder import new_folder, refreshed
from sectorize.results.storage.manifest import read_record, seal
from sectorize.results.storage.stored import (
    DATA_FILES,
    LOG_FILES,
    stored_record,
    write_data,
)


def write_result(
    result: RunData, folder: Path, *, force: bool = False, reports: bool = True
) -> Path:
    """Write a result's folder, and return its path.

    The plans are kept whatever becomes of the reports. One of those that
    fails is left out with a warning, and Ctrl-C is raised only once the folder stands.

    Args:
        result: What a run found.
        folder: A new or empty folder.
        force: Whether to replace an earlier result there.
        reports: Whether to add the report, the figures and the hand-over files.

    Raises:
        InputError: The folder holds something else, or its data cannot be written.
    """
    failures: list[str] = []
    interrupted = False
    with new_folder(folder, force) as fresh:
        write_data(result, fresh)
        write_csv(result.shortlist, fresh / "shortlist.csv")
        seal(fresh, stored_record(result))
        try:
            if reports:
                failures = _write_reports(result, fresh)
        except KeyboardInterrupt:
            interrupted = True

    _warn_of_failures(failures, folder, interrupted)
    if interrupted:
        raise KeyboardInterrupt
    return folder


def rewrite_report(result: RunData, folder: Path) -> None:
    """Replace all but the data files, in the folder that a result was opened from."""
    # The old digests stay, so that an edited data file is still known as edited.
    digests = (read_record(folder) or {}).get("files", {})
    data = [*DATA_FILES, *LOG_FILES]
    kept = {name: digests[name] for name in data if name in digests}
    with refreshed(folder, data) as fresh:
        write_csv(result.shortlist, fresh / "shortlist.csv")
        seal(fresh, stored_record(result), kept)
        failures = _write_reports(result, fresh)
    _warn_of_failures(failures, folder)


def _write_reports(result: RunData, folder: Path) -> list[str]:
    """Return a sentence for each part that failed."""
    from sectorize.output.parts import write_parts
    from sectorize.output.reports import parts_of

    return write_parts(parts_of(result), folder)


def _warn_of_failures(
    failures: list[str], folder: Path, interrupted: bool = False
) -> None:
    for failure in failures:
        warn(failure)
    if failures or interrupted:
        warn(
            f"The plans and their scores are saved in {folder}. "
            "`sectorize report` on that folder writes the other files again."
        )
