"""A row a run, with indicators that are normalised alike wherever objectives can be compared."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import moocore
import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from sectorize.decision.methods import HIGHER_IS_BETTER
from sectorize.model.arrays import Array
from sectorize.model.front import hypervolume, non_dominated, window
from sectorize.model.objectives import OBJECTIVES
from sectorize.model.territory import Territory
from sectorize.output.folder import read_record
from sectorize.sweep.folder import SweepFolder
from sectorize.sweep.grid import Run

SEED = "search.seed"
INDICATORS = ["hypervolume", "igd_plus", "certified_gap", "seconds"]

_BEST = [*OBJECTIVES, "mean_response_minutes", "p90_response_minutes", "within_target"]
_ALL_PAIRS_UP_TO = 20


@dataclass(frozen=True, eq=False)
class Summary:
    """Runs share a `group` if they have the same travel, demand and capacity, and a `setting` if only seeds differ."""

    runs: pd.DataFrame
    swept: list[str]
    fronts: dict[str, Array]
    convergence: dict[str, Array]

    @classmethod
    def of(cls, runs: Sequence[Run], folder: SweepFolder, failures: Mapping[str, str]) -> "Summary":
        swept = list(dict.fromkeys(key for run in runs for key in run.values))
        rows, fronts, convergence, groups, fingerprint = [], {}, {}, dict[str, int](), cache(_fingerprint)
        for run in runs:
            values = {key: _cell(value) for key, value in run.values.items()}
            row = {"run": run.key, **values, "status": "failed" if run.key in failures else "not run"}
            row["setting"] = ", ".join(f"{key} = {value}" for key, value in values.items() if key != SEED) or "all"
            row["group"] = groups.setdefault(fingerprint(run.base.territory), len(groups) + 1)
            row |= dict.fromkeys(INDICATORS, np.nan)
            if folder.has(run) and (record := read_record(folder.place(run))):
                front = pd.read_csv(folder.place(run) / "front.csv", engine="pyarrow")
                fronts[run.key] = front[list(OBJECTIVES)].to_numpy()
                convergence[run.key] = np.array(
                    [(at["seconds"], at["hypervolume_share"]) for at in record["convergence"]]
                )
                row |= {
                    "status": "done",
                    "certified_gap": record["certified_gap"],
                    "seconds": record["timings"]["total"],
                    "plans": len(front),
                }
                row |= {
                    f"best_{name}": front[name].agg("max" if name in HIGHER_IS_BETTER else "min")
                    for name in _BEST
                    if name in front
                }
                row["folder"] = f"runs/{run.key}"
            rows.append(row | {"error": failures.get(run.key, "")})
        table = pd.DataFrame(rows)
        for _, group in table[table["status"] == "done"].groupby("group"):
            table.loc[group.index, ["hypervolume", "igd_plus"]] = _indicators([fronts[key] for key in group["run"]])
        return cls(table, swept, fronts, convergence)

    @property
    def done(self) -> pd.DataFrame:
        return self.runs[self.runs["status"] == "done"]

    def over_seeds(self) -> pd.DataFrame:
        grouped = self.done.groupby(["group", "setting"], sort=False)
        table = grouped[[*INDICATORS, *self.done.filter(like="best_")]].agg(["median", "min", "max"])
        table.columns = ["_".join(names) for names in table.columns]
        return grouped.size().to_frame("runs").join(table).reset_index()

    def rank_tests(self) -> pd.DataFrame:
        """Mann and Whitney's test on hypervolume between the settings of a group, with Holm's correction."""
        rows = []
        for group, runs in self.done.groupby("group"):
            samples = {name: part["hypervolume"] for name, part in runs.groupby("setting", sort=False) if len(part) > 1}
            ranked = sorted(samples, key=lambda name: -samples[name].median())
            pairs = list(
                combinations(ranked, 2)
                if len(ranked) <= _ALL_PAIRS_UP_TO
                else ((ranked[0], name) for name in ranked[1:])
            )
            raw = np.nan_to_num([mannwhitneyu(samples[one], samples[other]).pvalue for one, other in pairs], nan=1.0)
            order, adjusted = np.argsort(raw, kind="stable"), np.empty(len(raw))
            adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)).clip(0, 1)
            rows += [(group, *pair, p_value, holm) for pair, p_value, holm in zip(pairs, raw, adjusted, strict=True)]
        return pd.DataFrame(rows, columns=["group", "better", "worse", "p_value", "p_value_holm"])


def _indicators(fronts: list[Array]) -> list[tuple[float, float]]:
    """In the box from the best of all the fronts to the corner of their window. IGD+ is to their joint front."""
    points = np.concatenate(fronts)
    least, corner = points.min(axis=0), window(points)
    best = (points[non_dominated(points)] - least) / (corner - least)
    scaled = ((front - least) / (corner - least) for front in fronts)
    return [(hypervolume(front, np.ones(2)), moocore.igd_plus(front, ref=best[best[:, 1] <= 1])) for front in scaled]


def _fingerprint(territory: Territory) -> str:
    arrays = (territory.travel_minutes, territory.demand, territory.capacity)
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def _cell(value: Any) -> Any:
    return json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, list | dict | bool) else value
