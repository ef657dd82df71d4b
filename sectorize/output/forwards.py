"""What a result's `save` and `plot_*` methods do.

Results are plain data, in a layer below their writers. These few methods are the one
way up, and each import waits until it is needed, since drawing is slow to load.
"""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from sectorize.results.answer import Answer
from sectorize.results.run import Result
from sectorize.results.storage.folder import refuse_replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sectorize.output.atlas import Atlas

_atlases: "WeakKeyDictionary[Result, Atlas]" = WeakKeyDictionary()
"""Simplifying shapes and choosing colours is done once for all a result's maps."""


def save_result(
    result: Result, folder: Path, force: bool, files_read: Collection[str]
) -> Path:
    """See `Result.save`."""
    from sectorize.output.writing import write_result

    refuse_replacing(folder, [Path(file) for file in files_read])
    return write_result(result, folder, force=force)


def save_answer(
    answer: Answer, folder: Path, force: bool, files_read: Collection[str]
) -> Path:
    """See `Answer.save`."""
    from sectorize.output.answers import write_answer

    refuse_replacing(folder, [Path(file) for file in files_read])
    return write_answer(answer, folder, force=force)


def save_sweep(
    folder: Path,
    summaries: Mapping[str, bytes],
    runs: Mapping[str, Mapping[str, bytes] | Path],
    force: bool,
) -> None:
    """See `SweepResult.save`."""
    from sectorize.results.storage.sweep import write_sweep

    write_sweep(folder, summaries, runs, force)


def plot_front(result: Result) -> "Figure":
    """See `Result.plot_front`."""
    from sectorize.output.figures.front import front_figure

    return front_figure(result)


def plot_map(result: Result, name: str) -> "Figure":
    """See `Result.plot_map`."""
    from sectorize.output.atlas import Atlas
    from sectorize.output.figures.maps import plan_figure

    if result not in _atlases:
        _atlases[result] = Atlas.of(result)
    return plan_figure(result, name, _atlases[result])


def show_in_notebook(result: Result) -> str:
    """The HTML that a notebook shows for a result."""
    from sectorize.output.report.page import notebook_view

    return notebook_view(result)
