"""Compiled code is stored if it can be, and works all the same if it cannot."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

SCRIPT = """
import json, pathlib, shutil, sys
from sectorize.model.compiled import kernel
from sectorize.model.errors import noting

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x

if "spoil" in sys.argv:
    shutil.rmtree("cache")
    pathlib.Path("cache").touch()
with noting() as first:
    six = double(3)
with noting() as second:
    nine = triple(3)
print(json.dumps([six + nine, len(double.stats.cache_hits), first, second]))
"""


def run(*arguments):
    """Return the script's sum, its loads from disk, and each kernel's notices."""
    if not Path("script.py").exists():
        Path("script.py").write_text(SCRIPT)
    cache = str(Path("cache").absolute())
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), cache)
    ran = subprocess.run(
        [sys.executable, "script.py", *arguments],
        env=os.environ | places | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert ran.stderr == ""
    return json.loads(ran.stdout)


def test_a_second_process_loads_what_the_first_compiled():
    assert run() == [15, 0, [], []]
    assert run() == [15, 1, [], []]


@pytest.mark.skipif(sys.platform == "win32", reason="Its user's cache cannot be moved.")
def test_with_no_folder_to_write_to_it_compiles_and_says_so_once():
    # A file in a folder's place stops even an administrator.
    Path("cache").touch()
    Path("__pycache__").touch()
    total, _, (notice,), later = run()
    assert (total, later) == (15, [])
    assert "no folder" in notice


def test_a_folder_that_fails_later_is_named_once():
    total, _, (notice,), later = run("spoil")
    assert (total, later) == (15, [])
    assert str(Path("cache").absolute()) in notice


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-99] + bytes(9) + data[-90:]],
    ids=["emptied", "overwritten"],
)
def test_a_damaged_entry_is_compiled_and_stored_again(damage):
    run()
    for path in filter(Path.is_file, Path("cache").rglob("*")):
        path.write_bytes(damage(path.read_bytes()))
    assert run() == [15, 0, [], []]
    assert run() == [15, 1, [], []]


def test_a_change_to_what_a_kernel_imports_leaves_none_of_its_old_code(monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    shutil.copytree(
        ROOT / "sectorize/model",
        "sectorize/model",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    Path("sectorize/__init__.py").touch()
    Path("sectorize/trial").mkdir()
    start = "from sectorize.model.compiled import kernel\nfrom sectorize"
    Path("sectorize/trial/outer.py").write_text(
        f"{start}.trial.inner import inner\n@kernel\ndef outer(): return inner()"
    )
    Path("sectorize/trial/inner.py").write_text(
        f"{start} import far\n@kernel\ndef inner(): return far.ANSWER"
    )
    for answer in ("1", "2"):
        Path("sectorize/far.py").write_text(f"ANSWER = {answer}")
        program = "from sectorize.trial.outer import outer; print(outer())"
        assert subprocess.check_output([sys.executable, "-c", program], text=True) == (
            f"{answer}\n"
        )
        assert len(list(Path("sectorize/trial").rglob("*.nbc"))) == 2
