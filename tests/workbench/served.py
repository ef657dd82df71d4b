"""A real `sectorize serve` on a small generated study, and requests to it."""

import http.client
import json
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from tests.support import PROBLEMS

KEYS = """
simulated_calls = 4000
scatter = 0.3

[calls]
file = "calls.csv"

[search]
generations = 1
max_plans = 6
threads = 1
seeders = ["today"]

[shortlist]
adoptable = false
"""


def write_study(folder):
    """The valley, with a made-up log whose urgent calls come by day."""
    shutil.copytree(PROBLEMS / "valley", folder)
    regions = pd.read_csv(folder / "regions.csv", dtype={"id": str})
    random = np.random.default_rng(1)
    minutes = np.sort(random.integers(20 * 24 * 60, size=1500))
    times = pd.Timestamp("2024-03-04") + pd.to_timedelta(minutes, unit="min")
    calls = {
        "time": times,
        "region": random.choice(regions["id"], len(times)),
        "priority": np.where(times.hour.isin(range(8, 20)), "urgent", "routine"),
        "response_seconds": random.integers(200, 900, len(times)),
    }
    pd.DataFrame(calls).to_csv(folder / "calls.csv", index=False)
    study = folder / "study.toml"
    study.write_text(study.read_text() + KEYS)
    return study


class Server:
    def __init__(self, study):
        self.study = study
        self.folder = study.parents[1] / "valley-workbench"
        self.start()

    def start(self, *flags):
        command = ["serve", self.study, "--port", "0", "--no-browser", *flags]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "sectorize", *command],
            cwd=self.folder.parent,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().strip()
        self.parts = urlsplit(self.address)
        assert self.parts.hostname == "127.0.0.1"

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def ask(self, method, path, body=None, headers=None, query=None):
        """The status, and the answer if it is JSON."""
        connection = http.client.HTTPConnection(self.parts.netloc, timeout=120)
        query = self.parts.query if query is None else query
        text = json.dumps(body) if isinstance(body, dict) else body
        connection.request(method, f"{path}?{query}", text, headers or {})
        answer = connection.getresponse()
        is_json = answer.headers["Content-Type"] == "application/json"
        content = json.load(answer) if is_json else None
        connection.close()
        return answer.status, content

    def new_scenario(self):
        _, made = self.ask("POST", "/api/scenarios", {"of": 0})
        return made["id"]
