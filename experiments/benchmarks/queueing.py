"""Each queueing method's error and time, and the hypercube beside a sparse solver."""

import tracemalloc
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from measure import PROBLEMS, Rows, spread, timed
from scipy import sparse

import sectorize
from sectorize.model.arrays import Floats
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.methods import choose_method
from sectorize.response.queueing.service import Orders, Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.score import Scorer

_LOADS = {"light": 0.2, "heavy": 0.6}
"""The share of the fleet's time that the calls offer."""

_METHODS = ("chain", "hypercube", "approximation", "simulation")
_MAX_STATES = 100_000
_TRUE_CALLS = 10_000_000
_TOLERANCE = 1e-8
_REGIONS = 71


def methods(cases: Path, _: Sequence[int]) -> Rows:
    """Against the chain where it fits, and else a very long simulation."""
    examples = [PROBLEMS / "town/study.toml", PROBLEMS / "rome/study.toml"]
    for path in [*examples, *sorted(cases.glob("*/study.toml"))]:
        study = sectorize.load_study(path)
        for load, share in _LOADS.items():
            errors = _errors(_loaded(study, share))
            yield {"Case": path.parent.name, "Load": load, **errors}


def hypercube_speed(*_: object) -> Rows:
    """Ours and the peer take turns, since a shared machine's speed drifts."""
    _ours(*_half_loaded(3))
    for stations, turns, with_peer in ((16, 9, True), (20, 1, False)):
        service, orders = _half_loaded(stations)
        tracemalloc.start()
        solution = _ours(service, orders)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()

        ours = []
        theirs = []
        for _turn in range(turns):
            ours.append(timed(_ours, service, orders)[1])
            if with_peer:
                rates = solution.service_rates
                probabilities, seconds = timed(_sparse_peer, service, orders, rates)
                theirs.append(seconds)

        row: dict[str, object] = {
            "Stations": stations,
            "Seconds": f"{np.median(ours):.2f}",
            "Peak GB": f"{peak_bytes / 1e9:.2f}",
        }
        if with_peer:
            difference = np.abs(probabilities - solution.probabilities).sum()
            row["scipy.sparse, s"] = f"{np.median(theirs):.2f}"
            row["Times faster"] = spread(np.divide(theirs, ours), ".1f")
            row["Difference"] = f"{difference:.0e}"
        yield row


def _loaded(study: sectorize.Study, share: float) -> Service:
    territory = study.territory
    given = study.settings.queueing
    travel_minutes = territory.demand @ territory.minutes_under(territory.today)
    busy_minutes = given.on_site_minutes + travel_minutes
    rate = 60 * share * territory.units.sum() / busy_minutes
    return Service.of(territory, given.model_copy(update={"calls_per_hour": rate}))


def _scorer(service: Service, seed: int = 1, **keys: object) -> Scorer:
    settings = service.settings.model_copy(update=keys)
    return Scorer(service.territory, settings, seed).for_search()


def _errors(service: Service) -> dict[str, str]:
    orders = service.orders(service.territory.today)
    states = {
        "chain": chain.count_states(service, orders),
        "hypercube": hypercube.count_states(service.units),
    }
    if states["chain"] < _MAX_STATES:
        best = _scorer(service, method="chain")
    else:
        best = _scorer(service, 0, method="simulation", simulated_calls=_TRUE_CALLS)
    truth = best.score(orders).mean_response_minutes

    cells = {}
    for method in _METHODS:
        if states.get(method, 0) >= _MAX_STATES:
            cells[method.capitalize()] = "too large"
            continue
        scorer = _scorer(service, method=method)
        # The first call may compile.
        scorer.score(orders)
        scores, seconds = timed(scorer.score, orders)
        error = scores.mean_response_minutes / truth - 1
        size = f", {states[method]:,} states" if method in states else ""
        cells[method.capitalize()] = f"{error:+.2%}, {1000 * seconds:.0f} ms{size}"
    return cells | {"Auto": choose_method(service)}


def _half_loaded(stations: int) -> tuple[Service, Orders]:
    random = np.random.default_rng(stations)
    offsets = random.random((_REGIONS, 1, 2)) - random.random((stations, 2))
    travel = 12 * np.linalg.norm(offsets, axis=2)
    territory = sectorize.Territory.from_arrays(travel, demand=random.random(_REGIONS))
    settings = QueueingSettings(
        calls_per_hour=stations / 2, on_site_minutes=57, lead_minutes=0
    )
    service = Service.of(territory, settings)
    return service, service.orders(territory.today)


def _ours(service: Service, orders: Orders) -> hypercube.Solution:
    cube = hypercube.Cube.of(service.units)
    return hypercube.solve(service, orders, cube, _TOLERANCE)


def _sparse_peer(service: Service, orders: Orders, service_rates: Floats) -> Floats:
    """Power iteration on the uniformised chain, given the rates that ours must find."""
    bits = 1 << np.arange(len(service_rates))
    states = np.arange(2 ** len(bits))
    busy = (states & bits[:, None]) > 0
    rates = np.zeros(busy.shape)
    for rate, order in zip(service.call_rates, orders, strict=True):
        waiting = np.ones(len(states), dtype=bool)
        for station in order:
            rates[station] += rate * (waiting & ~busy[station])
            waiting &= busy[station]
    rates = np.where(busy, service_rates[:, None], rates)

    targets = (states ^ bits[:, None]).ravel()
    flows = sparse.csr_array((rates.ravel(), (targets, np.tile(states, len(bits)))))
    leaving = rates.sum(axis=0)
    step = flows / leaving.max() + sparse.diags_array(1 - leaving / leaving.max())
    probabilities = np.full(len(states), 1 / len(states))
    while True:
        before = probabilities
        probabilities = step @ before
        if np.abs(probabilities - before).sum() <= _TOLERANCE:
            return probabilities
