"""Every benchmark, or those named, as Markdown tables. Run it on an idle machine.

python experiments/benchmarks/run.py CASES [NAME ...] [--seeds N]

CASES holds a folder for each territory, with study files. Fronts are judged against
best-known/STUDY.json where there is one, and else against the best of this run. The
exact benchmark reads CASES/assignment, and those of the replay read CASES/london and
the folder `validation` beside CASES.
"""

import argparse
from pathlib import Path

import deployment
import exact
import inputs
import peers
import queueing
import replay
import scale
import search
import sweeps
import workbench
from measure import Rows

BENCHMARKS = {
    "fronts": search.fronts,
    "peers": peers.equal_time,
    "ablation": search.ablation,
    "scip": search.scip,
    "scale": scale.growth,
    "waits": scale.waits,
    "whole-runs": scale.whole_runs,
    "queueing": queueing.methods,
    "hypercube": queueing.hypercube_speed,
    "replay-speed": replay.speed,
    "real-logs": replay.real_logs,
    "corrections": replay.corrections,
    "known-truth": replay.known_truth,
    "exact": exact.against_highs,
    "deploy": deployment.against_peers,
    "deploy-closures": deployment.closures,
    "deploy-time": deployment.whole_command,
    "call-log": inputs.call_logs,
    "sweep-workers": sweeps.two_workers,
    "sweep-memory": sweeps.memory,
    "workbench": workbench.answers,
}


def main() -> None:
    """Run the benchmarks that the command line names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", type=Path)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()

    search.warm_up()
    seeds = range(1, arguments.seeds + 1)
    for name in arguments.names or BENCHMARKS:
        print(f"\n## {name}\n")
        _print_table(BENCHMARKS[name](arguments.cases.resolve(), seeds))


def _print_table(rows: Rows) -> None:
    headings: list[str] = []
    for row in rows:
        if not headings:
            headings = list(row)
            print("| " + " | ".join(headings) + " |")
            print("|" + " --- |" * len(headings))
        cells = [str(row.get(heading, "")) for heading in headings]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
