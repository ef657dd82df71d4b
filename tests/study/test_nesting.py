"""TOML that is nested without end is refused, wherever it is given."""

import pytest

from tests.support import cli, refusal, write

VALUES = {
    "lists": "[" * 400 + "]" * 400,
    "more lists": "[" * 5000 + "]" * 5000,
    "tables": "{a=" * 300 + "1" + "}" * 300,
    "dots": "{" + "a." * 200_000 + "a=1}",
    "tables of dots": ("{" + "a." * 50 + "a=") * 50 + "1" + "}" * 50,
}


@pytest.mark.parametrize("kind", VALUES)
def test_a_deep_value(kind):
    assert "study.toml nests" in refusal(extra=f"[search]\nseed = {VALUES[kind]}")
    outcome = cli("check", write(), f"--set=search.seed={VALUES[kind]}", status=2)
    assert "--set nests" in outcome.stderr


def test_a_deep_key():
    key = "a." * 3000 + "a"
    assert "study.toml nests" in refusal(extra=f"[{key}]")
    assert "nests" in refusal({key: 1})


def test_a_number_of_endless_digits():
    assert "overlong number" in refusal(extra="[search]\nseed = " + "1" * 5000)
