"""The results that users get: the data of `results`, with methods to save and plot.

Each class takes its docstring from its data. Writers are imported when they are
needed, since drawing is slow to load.
"""

# ruff: noqa: D101

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from sectorize.model.errors import InputError
from sectorize.results.answer import Answer
from sectorize.results.check import CheckData
from sectorize.results.deployment import DeploymentData
from sectorize.results.dispatch import DispatchData
from sectorize.results.evaluation import EvaluationData
from sectorize.results.exact import ExactData
from sectorize.results.location import LocationData
from sectorize.results.run import RunData
from sectorize.results.storage.folder import refuse_replacing
from sectorize.results.sweep import SweepData
from sectorize.results.validation import ValidationData

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sectorize.output.atlas import Atlas


class Result(RunData):
    __doc__ = RunData.__doc__

    def plot_front(self) -> "Figure":
        """A matplotlib figure of the front over its bound, with the options marked."""
        from sectorize.output.figures.front import front_figure

        return front_figure(self)

    def plot_map(self, name: str) -> "Figure":
        """A matplotlib figure of one plan's districts, with its changes marked.

        Raises:
            InputError: The result has no plan of that name.
        """
        from sectorize.output.figures.maps import plan_figure

        return plan_figure(self, name, self._atlas)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the result folder, with its report, and return its path.

        Args:
            folder: A new or empty folder.
            force: Whether to replace an earlier result there. Files that people added
                or edited are kept.

        Raises:
            InputError: The folder holds something else, holds a result that the study
                reads, or cannot be written.
        """
        from sectorize.output.writing import write_result

        refuse_replacing(Path(folder), [Path(file) for file in self._files_read])
        return write_result(self, Path(folder), force=force)

    def _repr_html_(self) -> str:
        from sectorize.output.report.page import notebook_view

        return notebook_view(self)

    @cached_property
    def _atlas(self) -> "Atlas":
        """Shapes are simplified and colours chosen once, for all the maps."""
        from sectorize.output.atlas import Atlas

        return Atlas.of(self)


class SavableAnswer(Answer):
    """The result of any command but `run` and `sweep`."""

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the folder that the command writes, and return its path.

        Args:
            folder: A new or empty folder.
            force: Whether to replace an earlier result there. Files that people added
                or edited are kept.

        Raises:
            InputError: The folder holds something else, holds a result that the study
                reads, or cannot be written.
        """
        from sectorize.output.answers import write_answer

        refuse_replacing(Path(folder), [Path(file) for file in self._files_read])
        return write_answer(self, Path(folder), force=force)


class CheckResult(CheckData, SavableAnswer):
    __doc__ = CheckData.__doc__


class DeploymentResult(DeploymentData, SavableAnswer):
    __doc__ = DeploymentData.__doc__


class DispatchResult(DispatchData, SavableAnswer):
    __doc__ = DispatchData.__doc__


class Evaluation(EvaluationData, SavableAnswer):
    __doc__ = EvaluationData.__doc__


class ExactResult(ExactData, SavableAnswer):
    __doc__ = ExactData.__doc__


class LocationResult(LocationData, SavableAnswer):
    __doc__ = LocationData.__doc__


class Validation(ValidationData, SavableAnswer):
    __doc__ = ValidationData.__doc__


class SweepResult(SweepData):
    __doc__ = SweepData.__doc__

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write a whole sweep's folder, which resumes when it is given as `out`.

        A sweep that has a folder of its own copies its runs from there.

        Args:
            folder: A new or empty folder.
            force: Whether it may hold a sweep. The summaries and the runs with the
                same keys are then replaced, and its other runs stay.

        Returns:
            The folder.

        Raises:
            InputError: If this was a dry run, the folder is taken or cannot be
                written, or a run is no longer in the sweep's own folder.
        """
        from sectorize.results.storage.sweep import write_sweep

        if not self._summary_files:
            raise InputError("A dry run has nothing to save. Do the sweep first.")
        write_sweep(Path(folder), self._summary_files, self._run_files, force)
        return Path(folder)
