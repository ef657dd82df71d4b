"""The tuned search against the reference fronts, its own parts, and SCIP."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from measure import PROBLEMS, Rows, spread
from yardstick import Yardstick, solved, values_of

import sectorize
from sectorize.districting.bound.lines import Bound

_ABLATIONS: dict[str, dict[str, Any]] = {
    "Whole": {},
    "No seeds": {"search.seeders": ["today"]},
    "No exact seeds": {"search.seeders": ["today", "prices"]},
    "No local search": {"search.local_search": False},
    "No crossover": {"search.crossover": False},
}


def warm_up() -> None:
    """Compile or load the inner loops, so that no benchmark times that."""
    solved(PROBLEMS / "valley", {"search.generations": 2})


def fronts(cases: Path, seeds: Sequence[int]) -> Rows:
    """Every study's front and bound after ten seconds."""
    for path in sorted(cases.glob("*/*.toml")):
        results = _limited(path, {}, seeds, seconds=10)
        found = list(map(values_of, results))
        yardstick = Yardstick.of(path, found)
        gaps = [100 * result.certified_gap for result in results]
        bounds = [
            Bound.from_table(result.bound).hypervolume(yardstick.corner)
            / yardstick.bound
            for result in results
        ]
        longest = max(result.run["timings"]["total"] for result in results)
        yield {
            "Study": f"{path.parent.name}/{path.stem}",
            "Share of the reference front": spread(map(yardstick.share, found)),
            "Certified gap, %": spread(gaps, ".2f"),
            "Bound over the reference bound": spread(bounds, ".3f"),
            "Longest, s": f"{longest:.1f}",
        }


def ablation(cases: Path, seeds: Sequence[int]) -> Rows:
    """Every other case by size, after two seconds with each part left out."""
    for path in _by_size(cases)[::2]:
        found = {
            name: list(map(values_of, _limited(path, keys, seeds, seconds=2)))
            for name, keys in _ABLATIONS.items()
        }
        share = Yardstick.of(path, found["Whole"]).share
        shares = {name: spread(map(share, found[name]), ".3f") for name in found}
        yield {"Case": path.parent.name, **shares}


def scip(cases: Path, _: Sequence[int]) -> Rows:
    """The least travel within the equilibrium of five plans of the smallest case."""
    path = _by_size(cases)[0]
    front = solved(path, {}).front
    probed = (np.linspace(0.3, 0.9, 5) * len(front)).astype(int)
    for plan in front.iloc[probed].itertuples():
        model = _least_travel_model(sectorize.load_study(path), plan.equilibrium)
        model.setParam("limits/time", 20)
        model.optimize()
        yield {
            "Equilibrium": f"{plan.equilibrium:.4f}",
            "Our compactness": f"{plan.compactness:.5f}",
            "SCIP's": f"{model.getPrimalbound():.5f}",
            "SCIP's bound": f"{model.getDualbound():.5f}",
            "SCIP's seconds": f"{model.getSolvingTime():.1f}",
        }


def _least_travel_model(study: sectorize.Study, equilibrium: float) -> Any:
    from pyscipopt import Model, quicksum

    rules = study.constraints
    territory = study.territory
    model = Model()
    model.hideOutput()
    pairs = map(tuple, np.argwhere(rules.allowed))
    chosen = {pair: model.addVar(vtype="B") for pair in pairs}
    for region, allowed in enumerate(rules.allowed):
        stations = np.flatnonzero(allowed)
        model.addCons(quicksum(chosen[region, station] for station in stations) == 1)

    spent = quicksum(
        rules.move_weights[region] * variable
        for (region, station), variable in chosen.items()
        if station != territory.current[region]
    )
    model.addCons(spent <= rules.move_budget)

    loads = []
    for station, capacity in enumerate(territory.capacity):
        regions = np.flatnonzero(rules.allowed[:, station])
        shares = territory.demand / capacity
        loads.append(quicksum(shares[at] * chosen[at, station] for at in regions))
    mean = quicksum(loads) / len(loads)
    deviations = [model.addVar(lb=None) for _ in loads]
    for deviation, load in zip(deviations, loads, strict=True):
        model.addCons(deviation == (load - mean) / equilibrium)
    squares = quicksum(deviation * deviation for deviation in deviations)
    # The allowance keeps our own plan feasible, whatever the rounding.
    model.addCons(squares <= len(loads) * (1 + 1e-7))

    model.setObjective(quicksum(rules.costs[pair] * chosen[pair] for pair in chosen))
    return model


def _limited(
    path: Path, keys: dict[str, Any], seeds: Sequence[int], seconds: float
) -> list[sectorize.Result]:
    keys = keys | {"search.time_limit_seconds": seconds}
    return [solved(path, keys | {"search.seed": seed}) for seed in seeds]


def _by_size(cases: Path) -> list[Path]:
    def regions(path: Path) -> int:
        return sectorize.load_study(path).territory.n_regions

    return sorted(cases.glob("*/study.toml"), key=regions)
