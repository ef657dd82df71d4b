"""`deploy` beside the usual models of location, and beside two real decisions."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import Rows, command
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import sectorize
from sectorize.model.arrays import Counts, Floats
from sectorize.response.score import Scorer
from sectorize.results.deployment import fleet_of
from sectorize.siting.candidates import CandidateSites
from sectorize.siting.deploy.evaluator import FleetEvaluator, outcomes_of
from sectorize.siting.deploy.objective import MINUTES, Objective
from sectorize.siting.deploy.surrogate import Surrogate
from sectorize.study.variants.candidates import deploy_candidates

_UNSEEN_SEED = 2024
_UNSEEN_CALLS = 2_000_000
_PEER_SECONDS = 60

# Busy chances are under 0.6, so a further unit in reach adds under a hundredth.
_COVER_LEVELS = 10

# The other methods keep no limit on what a place may lose.
_ANY_FLEET = {"shortlist.adoptable": False}


def against_peers(cases: Path, _: Sequence[int]) -> Rows:
    """Today's number of units by each method, on calls that none has seen."""
    for path in sorted(cases.glob("*/study.toml")):
        plain = sectorize.load_study(path)
        candidates = deploy_candidates(plain)
        evaluator = _unseen(plain, candidates)
        n_units = int(candidates.today.sum())
        fewer = round(2 / 3 * np.count_nonzero(candidates.today))
        for n_open, objectives in (
            (min(n_units, candidates.n_sites), ("mean_response", "within_target")),
            (fewer, ("mean_response",)),
        ):
            exact = {
                "p-median": _p_median(candidates, n_units, n_open),
                "Expected cover": _expected_cover(evaluator, n_units, n_open),
            }
            for objective in objectives:
                keys = {"units": n_units, "objective": objective}
                if n_open == fewer:
                    keys["stations"] = n_open
                study = sectorize.load_study(path, {"deploy": keys, **_ANY_FLEET})
                fleets = {
                    "Today": candidates.today,
                    "sectorize": _best(sectorize.deploy(study)),
                    **_greedy(study, evaluator, n_open),
                    **exact,
                }
                yield {
                    "Case": path.parent.name,
                    "Fleet": f"{n_units} at up to {n_open}",
                    "Objective": objective,
                    **{
                        name: _shown(evaluator, fleet, objective)
                        for name, fleet in fleets.items()
                    },
                }


def whole_command(cases: Path, _: Sequence[int]) -> Rows:
    """The time and the memory of `sectorize deploy` with its defaults."""
    paths = sorted(cases.glob("*/study.toml"))
    logged = sorted(cases.parent.glob("validation/*/study.toml"))
    for path in [*paths, *logged]:
        with TemporaryDirectory() as folder:
            seconds, gigabytes = command("deploy", path, "--out", f"{folder}/out")
        yield {
            "Case": path.parent.name,
            "Seconds": f"{seconds:.0f}",
            "Peak GB": f"{gigabytes:.2f}",
        }


def closures(cases: Path, _: Sequence[int]) -> Rows:
    """London's ten least harmful closures in 2012, and the ten that were made."""
    folder = cases.parent / "validation/london-2012"
    made = sectorize.load_study(folder / "closures.toml").closed_by_what_if
    study = sectorize.load_study(folder)
    candidates = deploy_candidates(study)
    ids = np.array(candidates.territory.station_ids)
    as_made = np.where(np.isin(ids, made), 0, candidates.today)
    keys = {
        "units": int(as_made.sum()),
        "stations": int(np.count_nonzero(as_made)),
        "max_changes": 0,
    }
    fleets = {"As in 2012": candidates.today, "The ten that were made": as_made}
    for name, more in {
        "Least harm to the mean": {},
        "The same, with no ward over 90 s slower": {"max_added_minutes": 1.5},
    }.items():
        asked = sectorize.load_study(folder, {"deploy": keys | more, **_ANY_FLEET})
        fleets[name] = _best(sectorize.deploy(asked))

    evaluator = _unseen(study, candidates)
    before = outcomes_of(evaluator.scores(candidates.today))[MINUTES]
    for name, fleet in fleets.items():
        scores = evaluator.scores(fleet)
        added = 60 * (outcomes_of(scores)[MINUTES] - before)
        yield {
            "Closures": name,
            "Mean, s": f"{60 * scores.mean_response_minutes:.1f}",
            "Within target": f"{scores.within_target:.1%}",
            "Most added to a ward, s": f"{np.nanmax(added):.0f}",
            "Among those made": np.isin(ids[fleet == 0], made).sum(),
            "Stations": ", ".join(ids[fleet == 0]),
        }


def _best(result: sectorize.DeploymentResult) -> Counts:
    return fleet_of(result, result.shortlist.index[0])


def _unseen(study: sectorize.Study, candidates: CandidateSites) -> FleetEvaluator:
    """One simulation for all the methods, on calls of another seed."""
    keys = {"simulated_calls": _UNSEEN_CALLS, "method": "simulation"}
    settings = study.settings.queueing.model_copy(update=keys)
    scorer = Scorer(candidates.territory, settings, _UNSEEN_SEED, study.scorer.model)
    return FleetEvaluator(candidates, scorer.for_search())


def _shown(evaluator: FleetEvaluator, fleet: Counts, objective: str) -> str:
    scores = evaluator.scores(fleet)
    if objective == "mean_response":
        return f"{60 * scores.mean_response_minutes:.1f} s"
    return f"{scores.within_target:.2%}"


def _greedy(
    study: sectorize.Study, evaluator: FleetEvaluator, n_open: int
) -> dict[str, Counts]:
    """Take the best single step each time, by our own surrogate with busy units."""
    candidates = evaluator.candidates
    demand = candidates.territory.demand
    objective = Objective.of(study.settings.deploy, demand, np.arange(len(demand)))
    surrogate = Surrogate.of(candidates, objective, evaluator.scorer)
    n_units = candidates.today.sum()
    steps = np.eye(candidates.n_sites, dtype=np.int64)

    def filled(fleet: Counts) -> Counts:
        while fleet.sum() < n_units:
            may_open = np.count_nonzero(fleet) < n_open
            fleet = min(fleet + steps[(fleet > 0) | may_open], key=surrogate.fitness)
        return fleet

    fleet = candidates.today + 1
    while np.count_nonzero(fleet) > n_open:
        fleet = min(fleet * (1 - steps[fleet > 0]), key=surrogate.fitness)
    while fleet.sum() > n_units:
        fleet = min(fleet - steps[fleet > 0], key=surrogate.fitness)
    return {
        "Greedy adding": filled(np.zeros_like(fleet)),
        "Greedy dropping": filled(fleet),
    }


def _p_median(candidates: CandidateSites, n_units: int, n_open: int) -> Counts:
    """The exact sites. Further units go by D'Hondt's method, on districts' calls."""
    travel = candidates.territory.travel_minutes
    demand = candidates.territory.demand
    n_regions, n_sites = travel.shape
    # No region is served from past so many sites, unless all of those are closed.
    n_near = min(n_sites - n_open + 1, 15)
    near = np.argsort(travel, axis=1)[:, :n_near]
    costs = n_regions * demand[:, None] * np.take_along_axis(travel, near, axis=1)
    of_pair = sparse.eye_array(n_sites, format="csr")[near.ravel()]
    rows = [
        [np.ones((1, n_sites)), None],
        [None, sparse.kron(sparse.eye_array(n_regions), np.ones((1, n_near)))],
        [-of_pair, sparse.eye_array(near.size)],
    ]
    least = np.concatenate([[n_open], np.ones(n_regions), np.full(near.size, -np.inf)])
    most = np.concatenate([[n_open], np.ones(n_regions), np.zeros(near.size)])
    rules = LinearConstraint(sparse.block_array(rows), least, most)
    fleet = _solved(np.zeros(n_sites), costs.ravel(), rules, 1)

    calls = np.bincount(np.where(fleet, travel, np.inf).argmin(axis=1), demand, n_sites)
    while fleet.sum() < n_units:
        fleet[(calls / (fleet + 1)).argmax()] += 1
    return fleet


def _expected_cover(evaluator: FleetEvaluator, n_units: int, n_open: int) -> Counts:
    """Daskin's MEXCLP (1983), with today's simulated share of time busy."""
    candidates = evaluator.candidates
    service = evaluator.scorer.service
    utilisation = evaluator.scores(candidates.today).summary()["utilisation"]
    busy = np.average(
        [*utilisation.values()], weights=candidates.today[candidates.today > 0]
    )
    covers = service.response_minutes <= service.settings.target_minutes
    covers, alike = np.unique(covers, axis=0, return_inverse=True)
    demand = np.bincount(alike.ravel(), candidates.territory.demand) * len(alike)
    gains = demand[:, None] * (1 - busy) * busy ** np.arange(_COVER_LEVELS)

    n_sets, n_sites = covers.shape
    each = sparse.eye_array(n_sites)
    levels = sparse.kron(sparse.eye_array(n_sets), np.ones((1, _COVER_LEVELS)))
    rows = [
        [np.ones((1, n_sites)), None, None],
        [None, np.ones((1, n_sites)), None],
        [each, -n_units * each, None],
        [-sparse.csr_array(covers.astype(float)), None, levels],
    ]
    most = np.concatenate([[n_units, n_open], np.zeros(n_sites + n_sets)])
    least = np.append(n_units, np.full(len(most) - 1, -np.inf))
    rules = LinearConstraint(sparse.block_array(rows), least, most)
    ceilings = np.repeat([n_units, 1], n_sites)
    return _solved(np.zeros(2 * n_sites), -gains.ravel(), rules, ceilings)[:n_sites]


def _solved(
    whole: Floats, shares: Floats, rules: LinearConstraint, ceilings: Counts | int
) -> Counts:
    """Solve for whole numbers and then shares with these costs, and give the first."""
    is_whole = np.arange(len(whole) + len(shares)) < len(whole)
    most = np.ones(len(is_whole))
    most[is_whole] = ceilings
    found = milp(
        np.concatenate([whole, shares]),
        constraints=rules,
        integrality=is_whole,
        bounds=Bounds(0, most),
        options={"time_limit": _PEER_SECONDS},
    )
    if not found.success:
        print(f"A peer stopped at a gap of {found.mip_gap:.2%}.")
    return found.x[is_whole].round().astype(np.int64)
