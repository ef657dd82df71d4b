"""What a result keeps of the replay that scored its plans."""

from sectorize.model.effort import Effort
from sectorize.model.errors import warn
from sectorize.pipeline.stages.validation import summary_or_cause
from sectorize.response.replay.scores import ReplayScores
from sectorize.results.record import ReplayRecord
from sectorize.study.study import Study

# A tenth of a point is finer than the shares are known.
_SHARE_DECIMALS = 3


def replay_record(study: Study, effort: Effort) -> ReplayRecord:
    """Today's late calls by cause, and how far the response model missed the log."""
    today = study.scorer.score(study.territory.today)
    assert isinstance(today, ReplayScores)
    late = today.late_by_cause().fillna(0).round(_SHARE_DECIMALS)
    validation = None
    if study.observed and not effort.interrupted:
        try:
            validation = summary_or_cause(study)
        except KeyboardInterrupt:
            effort.interrupted = True
    if isinstance(validation, str):
        warn(f"The response model is not validated. {validation}")
        validation = None
    return ReplayRecord(
        calls_wait=study.settings.queueing.calls_wait,
        late_by_cause=late.to_dict("list"),
        validation=validation,
    )
