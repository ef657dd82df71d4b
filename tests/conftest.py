import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from sectorize.process import collect_garbage_rarely

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

collect_garbage_rarely()


@pytest.fixture(autouse=True, scope="session")
def _one_font_cache(tmp_path_factory):
    """Otherwise each test's own cache folder has its subprocesses list all fonts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MPLCONFIGDIR", str(tmp_path_factory.mktemp("matplotlib")))
        yield


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))


@pytest.fixture(scope="session")
def needed():
    """Skips for want of something, except in CI, which must have it."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared(needed):
    if not (ROOT.parent / "shared/cases").is_dir():
        needed("the third-party cases are not beside the checkout, in ../shared")
    return ROOT.parent / "shared"


@pytest.fixture(scope="module")
def browser(needed):
    if not (chromium := shutil.which("chromium")):
        needed("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        # Without a graphics card, imitating one is slower than plain drawing.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)
