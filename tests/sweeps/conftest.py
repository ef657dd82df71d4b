from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from sectorize.sweeps import execute
from sectorize.sweeps.pool import Pool


@pytest.fixture
def in_this_process(monkeypatch):
    """For tests that are not about workers, each of which takes seconds to start."""

    @contextmanager
    def thread_pool(_):
        with ThreadPoolExecutor(1) as executor:
            yield Pool(executor, lambda value: value, lambda: 1, BrokenExecutor)

    monkeypatch.setattr(execute, "process_pool", thread_pool)
