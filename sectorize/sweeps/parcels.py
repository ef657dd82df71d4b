"""What a worker is sent of a study. Its call log stays with the sweep."""

from dataclasses import replace
from functools import cache, partial

from sectorize.calls.privacy import without_cells
from sectorize.pipeline.stages.stability import call_counts
from sectorize.pipeline.stages.validation import hold_out, summary_or_cause
from sectorize.results.record import ValidationSummary
from sectorize.study.study import Refusal, Study, stored_notices
from sectorize.sweeps.planning import Run


def without_log(study: Study, keeps_counts: bool = False) -> Study:
    """Return the study with its fitted model, but no row or cell of its log.

    Args:
        study: As it was read.
        keeps_counts: Whether the log's counts take its place, as `run` needs.
    """
    counts = call_counts(study) if keeps_counts else None
    if refusal := study.refusal:
        cause = without_cells(refusal.problems[0], study.sources.log_columns)
        refusal = Refusal((cause,), notices=())
    return replace(
        study,
        notices=stored_notices(study),
        refusal=refusal,
        before=study.before and without_log(study.before),
        sources=replace(study.sources, log=None, filed=None, counts=counts),
    )


class Validations:
    """Validates the runs' models, which takes the log, and repeats no work."""

    def __init__(self) -> None:
        self._hold_out = cache(hold_out)
        self._found: dict[object, ValidationSummary | str] = {}

    def of(self, run: Run) -> ValidationSummary | str | None:
        """Return what the run would find, or None if it validates nothing."""
        queueing = run.settings.queueing
        if not (run.command == "run" and run.base.observed):
            return None
        if not (queueing.wanted and queueing.takes_replay(True)):
            return None
        keys = queueing.model_dump_json(exclude={"growth"})
        case = (run.base, run.settings.search.seed, keys)
        if case not in self._found:
            hold = partial(self._hold_out, run.base)
            self._found[case] = summary_or_cause(run.study, hold)
        return self._found[case]
