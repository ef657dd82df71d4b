"""What a result keeps of the replay that scored its plans."""

from dataclasses import replace

from sectorize.model.effort import Effort
from sectorize.model.errors import InputError, noting, warn
from sectorize.pipeline.stages.validation import validation_of
from sectorize.response.replay.pooling import pooled
from sectorize.response.replay.scorer import Replay
from sectorize.results.record import ReplayRecord
from sectorize.results.run import Result
from sectorize.study.study import Study

# A tenth of a point is finer than the shares are known.
_SHARE_DECIMALS = 3


def with_replay(result: Result, study: Study, replay: Replay, effort: Effort) -> Result:
    """The result with its response model, its late calls and how far the model missed.

    The model that it keeps has none of the log's rows.
    """
    today = replay.score_plan(study.territory.today)
    late = today.late_by_cause().fillna(0).round(_SHARE_DECIMALS)
    record = result.run.copy()
    record["replay"] = ReplayRecord(
        calls_wait=replay.service.settings.calls_wait,
        late_by_cause=late.to_dict("list"),
        validation=None,
    )
    if study.observed and not effort.interrupted:
        try:
            # The doubts about part of the log would be taken for doubts about it all.
            with noting():
                record["replay"]["validation"] = validation_of(study).summary
        except InputError as fault:
            warn(f"The response model is not validated. {fault}")
        except KeyboardInterrupt:
            effort.interrupted = True
    return replace(result, run=record, _model=pooled(replay.model))
