"""Ctrl-C and the time limit stop `deploy` and `locate`, and the result says so."""

import json
import signal
from contextlib import nullcontext
from pathlib import Path

import pytest

import sectorize
from sectorize import deploy
from sectorize.cli import terminal
from tests.siting.deploy.fleet_support import service
from tests.support import cli, write

STUDY = """\
[queueing]
calls_per_hour = 1
[deploy]
trials = 0
generations = 1
[location]
units = 2
reach_minutes = 3
"""


@pytest.fixture
def ctrl_c_at(monkeypatch):
    """Press Ctrl-C as a stage begins. A process in the background ignores it."""

    def press_at(name):
        def progress(stage, done):
            if stage == name and not pressed:
                pressed.append(done)
                signal.raise_signal(signal.SIGINT)

        pressed = []
        monkeypatch.setattr(terminal, "progress_bar", lambda: nullcontext(progress))

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield press_at
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("stage", ["seeding", "trying"])
def test_ctrl_c_in_the_search_keeps_its_fleets_and_marks_them(stage, ctrl_c_at):
    write(STUDY)
    ctrl_c_at(stage)
    said = cli("deploy", "study.toml", "--out", "out", status=130).stdout
    record = json.loads(Path("out/run.json").read_text())
    assert record["interrupted"]
    assert sum(record["shortlist"][0]["units"].values()) == 3
    assert "Interrupted: these are" in said
    assert "Interrupted: these are" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("command", "stage", "keys"),
    [
        ("locate", "locating", {}),
        ("deploy", "confirming", {}),
        ("deploy", "seeding", {"deploy.max_response_minutes": 0.1}),
    ],
)
def test_ctrl_c_with_no_answer_yet_writes_nothing(command, stage, keys, ctrl_c_at):
    write(STUDY)
    ctrl_c_at(stage)
    cli(command, "study.toml", "--out", "out", settings=keys, status=130)
    assert not Path("out").exists()


def test_ctrl_c_inside_compiled_code_is_no_crash(monkeypatch):
    def fail(*_, **__):
        raise SystemError("returned a result with an exception set") from cause

    write(STUDY)
    monkeypatch.setattr(sectorize, "deploy", fail)
    cause = KeyboardInterrupt()
    cli("deploy", "study.toml", status=130)
    cause = ValueError()
    with pytest.raises(SystemError):
        cli("deploy", "study.toml")


def test_a_fleet_out_of_all_proportion_is_refused():
    write(STUDY)
    keys = {"deploy.units": [1, 20_000]}
    said = cli("deploy", "study.toml", settings=keys, status=2).output
    assert "Ask for at most 200" in " ".join(said.split())


@pytest.mark.parametrize("keys", [{}, {"deploy__standard": 1}])
def test_once_time_is_up_only_the_size_nearest_to_todays_is_scored(keys):
    limit = {"search__time_limit_seconds": 1e-9, "queueing__method": "approximation"}
    result = deploy(service(deploy__units=[1, 200], **limit, **keys))
    assert set(result.front["units"]) == {6}
    assert not result.interrupted
    assert any("time_limit_seconds may have cut" in each for each in result.notices)
