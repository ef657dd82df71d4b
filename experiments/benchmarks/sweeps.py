"""Two workers beside one, and the memory of the sweep's own process over many runs."""

import tempfile
from pathlib import Path

from measure import PROBLEMS, Rows, command

LONG = "threads = 1\ngenerations = 8"
TINY = 'preset = "paper"\ngenerations = 1\npopulation = 4'


def workers_and_memory(*_: object) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "regions.csv").write_text("id,x,y\n1,0,0\n2,1,0\n3,3,1\n")
        Path(folder, "stations.csv").write_text("id,x,y\nA,0,0\n")
        tiny = f'[regions]\nfile = "regions.csv"\ncrs = "km"\n[stations]\nfile = "stations.csv"\n[search]\n{TINY}'
        valley = f'extends = "{PROBLEMS}/valley/study.toml"\n[queueing]\nmethod = "none"\n[search]\n{LONG}'
        for number, (text, runs, workers) in enumerate(
            [(valley, 40, 1), (valley, 40, 2), (tiny, 100, 2), (tiny, 1000, 2)]
        ):
            (study := Path(folder, "study.toml")).write_text(f'{text}\n[sweep]\n"search.seed" = {list(range(runs))}')
            seconds, gigabytes = command("sweep", study, "--out", Path(folder, str(number)), "--workers", workers)
            yield {
                "Runs": runs,
                "Of": "valley" if text is valley else "three regions",
                "Workers": workers,
                "Seconds": f"{seconds:.1f}",
                "Peak GB": f"{gigabytes:.2f}",
            }
