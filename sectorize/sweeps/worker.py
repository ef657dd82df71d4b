"""One run, on a worker.

It gets a study and gives back a folder's bytes, so it needs no shared files.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from sectorize.model.errors import InfeasibleError, InputError
from sectorize.output.answers import write_answer
from sectorize.output.writing import write_result
from sectorize.results.answer import Answer
from sectorize.results.record import ValidationSummary
from sectorize.results.storage.manifest import files_in
from sectorize.study.keys.schema import StudySettings
from sectorize.study.study import Study, with_settings
from sectorize.sweeps.commands import COMMANDS

Files = dict[str, bytes]
"""The content of each file of a folder, by its path in the folder."""


class Failure(NamedTuple):
    """Why a run has no folder.

    Attributes:
        cause: The error's message.
        infeasible: Whether no plan was found for the run's rules.
    """

    cause: str
    infeasible: bool = False

    @classmethod
    def of(cls, fault: BaseException) -> Self:
        """The failure that an error stands for. An unforeseen one keeps its type."""
        if isinstance(fault, InfeasibleError):
            return cls(str(fault), infeasible=True)
        if isinstance(fault, InputError):
            return cls(str(fault))
        return cls(f"{type(fault).__name__}: {fault}")


def do_run(
    command: str,
    key: str,
    base: Study,
    settings: StudySettings,
    validation: ValidationSummary | str | None,
    reports: bool,
) -> Files | Failure:
    """Do one run. No error gets out, since one run must not end a sweep.

    Args:
        command: The value of `sweep.command`.
        key: The run's key.
        base: A study of the run's territory, without its call log.
        settings: The run's own settings.
        validation: That of its response model, or why there is none.
        reports: Whether a front also gets its report, maps and exports.
    """
    try:
        sources = replace(base.sources, validation=validation)
        study = with_settings(replace(base, sources=sources), settings)
        started = time.perf_counter()
        outcome = COMMANDS[command].work(study, key)
        seconds = round(time.perf_counter() - started, 3)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "run")
            if isinstance(outcome, Answer):
                write_answer(outcome, folder, extra={"seconds": seconds})
            else:
                write_result(outcome, folder, reports=reports)
            return {name: (folder / name).read_bytes() for name in files_in(folder)}
    except Exception as fault:
        return Failure.of(fault)
