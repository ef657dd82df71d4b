"""Ctrl-C keeps what is finished."""

import signal

import pandas as pd
import pytest

from sectorize import exact, load_result, load_study, solve
from sectorize.pipeline.stages import shortlist
from tests.support import PROBLEMS, tiny

SCORED = {"queueing__calls_per_hour": 1, "search__generations": 2}


@pytest.fixture(autouse=True)
def _hearing_ctrl_c():
    """A process that was started in the background ignores it."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


def ctrl_c_during(name):
    pressed = []

    def progress(stage, done):
        if stage == name and done > 0 and not pressed:
            pressed.append(done)
            signal.raise_signal(signal.SIGINT)

    return progress


@pytest.mark.parametrize("filters", [[], ["p90_response_minutes <= today"]])
def test_while_scoring_the_plans_are_kept_without_queueing_scores(filters):
    study = tiny(0, shortlist__filters=filters, **SCORED)
    stopped = solve(study, progress=ctrl_c_during("scoring"))
    assert stopped.interrupted
    assert "mean_response_minutes" not in stopped.scores
    assert any("no queueing scores" in notice for notice in stopped.run["notices"])
    assert bool(stopped.options) != bool(filters)
    saved = load_result(stopped.save("out"))
    pd.testing.assert_frame_equal(saved.plans, solve(study).plans)


def test_while_the_options_are_detailed_the_scores_are_kept_too(monkeypatch):
    study = tiny(0, **SCORED)
    whole = solve(study)

    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(shortlist, "detailed_scores", stop)
    stopped = solve(study)
    assert (stopped.interrupted, stopped.run["simulated"]) == (True, {})
    pd.testing.assert_frame_equal(stopped.shortlist, whole.shortlist)
    assert (stopped.save("out") / "report.html").exists()


def test_the_finished_states_of_the_fleet_are_kept():
    study = load_study(PROBLEMS / "rome")
    stopped = exact(study, units_out="all", progress=ctrl_c_during("availability"))
    assert (stopped.interrupted, stopped.status, stopped.cost) == (True, "optimal", 337)
    assert f"{len(stopped.availability):,} of 4,535 states" in stopped.notices[-1]
    assert 0 < len(stopped.availability) < 4535

    busy = [name for name in stopped.availability if name.startswith("busy ")]
    whole = exact(study, units_out=1).availability.set_index(busy)
    kept = stopped.availability.set_index(busy)
    common = kept.index.intersection(whole.index)
    assert len(common)
    pd.testing.assert_frame_equal(kept.loc[common], whole.loc[common])
