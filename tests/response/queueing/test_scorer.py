import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sectorize import Territory
from sectorize.model.errors import noting
from sectorize.response.queueing import chain, methods
from sectorize.response.queueing.calls import Calls
from sectorize.response.queueing.scorer import QueueingScorer
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.score import Scorer
from tests.support import tiny

SEED = 7
PLANS = np.random.default_rng(0).integers(3, size=(6, 8))


def scorer_of(**keys):
    study = tiny(0, queueing={"calls_per_hour": 1, "simulated_calls": 5000} | keys)
    return Scorer(study.territory, study.settings.queueing, SEED)


def by_method(service, method):
    count = service.settings.simulated_calls
    calls = Calls.drawn(service, count, np.random.default_rng([SEED, 0]))
    return QueueingScorer(service, method, calls if method == "simulation" else None)


def ask(scorer, plan):
    return scorer.score(plan).summary()


@pytest.mark.parametrize(
    "method", ["chain", "hypercube", "simulation", "approximation", "replay"]
)
def test_a_shared_scorer_gives_the_scores_of_a_fresh_one(method):
    def fresh():
        keys = {"calls_per_hour": 1, "simulated_calls": 5000, "method": method}
        return tiny(0, queueing=keys).scorer

    shared = fresh()
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda plan: ask(shared, plan), PLANS))
    for plan, summary in zip(PLANS, found, strict=True):
        assert summary["method"] == method
        assert repr(summary) == repr(ask(fresh(), shared.service.orders(plan)))


def test_a_search_has_other_calls_than_those_that_confirm_it():
    scorer = scorer_of(method="simulation")
    assert ask(scorer.for_search(), PLANS[0]) != ask(scorer, PLANS[0])
    assert ask(scorer.on(scorer.territory), PLANS[0]) == ask(scorer, PLANS[0])


def test_calls_are_drawn_once_however_many_ask(monkeypatch):
    draws = []
    draw = Calls.drawn

    def counted_draw(*arguments):
        draws.append(arguments)
        return draw(*arguments)

    monkeypatch.setattr(Calls, "drawn", counted_draw)
    scorer = scorer_of(method="simulation")
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda plan: ask(scorer, plan), PLANS))
    assert len(draws) == 1


@pytest.mark.parametrize("depth", [None, 1, 2])
def test_auto_takes_the_chain_only_if_it_fits_any_orders(depth):
    service = scorer_of(depth=depth).service
    random = np.random.default_rng(0)
    every = np.tile(np.arange(3, dtype=np.int16), (8, 1))
    counts = [
        chain.count_states(service, random.permuted(every, axis=1)[:, :depth])
        for _ in range(60)
    ]
    assert max(counts) == methods._most_chain_states(service)


def test_warnings_are_repeated_for_each_who_asks():
    scorer = scorer_of(
        calls_per_hour=50, method="hypercube", on_site_distribution="fixed"
    )
    for plan in PLANS[:2]:
        with noting() as notices:
            ask(scorer, plan)
        swamped, unused = notices
        assert "swamp" in swamped
        assert "on_site_distribution" in unused


def test_a_pickle_leaves_out_what_was_built_and_scores_the_same():
    scorer = scorer_of(method="simulation")
    before = ask(scorer, PLANS[0])
    pickled = pickle.dumps(scorer)
    assert b"Calls" not in pickled
    assert ask(pickle.loads(pickled), PLANS[0]) == before


def test_without_a_call_rate_no_unit_is_ever_busy():
    scorer = scorer_of(calls_per_hour=None, lead_minutes=2)
    territory = scorer.territory
    travel = territory.demand @ territory.minutes_under(PLANS[0])
    assert scorer.score(PLANS[0]).mean_response_minutes == pytest.approx(2 + travel)


@pytest.mark.parametrize(
    ("calls_per_hour", "verb"), [(890, None), (910, "nearly fill"), (1010, "swamp")]
)
def test_the_notice_of_a_heavy_load_gives_the_load_and_claims_no_loss(
    calls_per_hour, verb
):
    """Each call takes an hour. At 910 an hour, 1,000 units lose almost none."""
    territory = Territory.from_arrays([[0.0]], units=[1000])
    settings = QueueingSettings(
        calls_per_hour=calls_per_hour, lead_minutes=0, method="approximation"
    )
    with noting() as notices:
        Scorer(territory, settings, SEED).warn_of_assumptions()
    assert len(notices) == (1 if verb else 0)
    for notice in notices:
        assert notice.startswith(f"The calls {verb} the fleet")
        assert f"keep {calls_per_hour:,.1f} units busy" in notice
        assert "lost" not in notice


@pytest.mark.parametrize("dispatch", ["district", "nearest"])
@pytest.mark.parametrize("depth", [None, 1, 2])
@pytest.mark.parametrize("calls_per_hour", [1, 20])
def test_a_headline_without_orders_is_that_of_the_orders(
    dispatch, depth, calls_per_hour
):
    random = np.random.default_rng(3)
    minutes = random.integers(1, 9, (12, 4)).astype(float)
    minutes[:4, 1:3] = np.inf
    territory = Territory.from_arrays(
        minutes, demand=random.integers(5, size=12), units=[2, 1, 3, 1]
    )
    settings = QueueingSettings(
        calls_per_hour=calls_per_hour,
        simulated_calls=2000,
        dispatch=dispatch,
        depth=depth,
    )
    scorer = by_method(Service.of(territory, settings), "simulation")
    for plan in random.integers(4, size=(4, 12)).astype(np.int16):
        whole = scorer.score_plan(plan)
        measures, batches, _ = scorer.headline_of(plan)
        assert measures == pytest.approx(whole.headline(), abs=1e-12)
        assert set(batches.margins_against(whole.batches).values()) == {0}


def test_many_regions_add_probes_and_no_calls():
    random = np.random.default_rng(4)
    territory = Territory.from_arrays(random.uniform(1, 9, (4001, 3)), units=[2, 1, 1])
    settings = QueueingSettings(calls_per_hour=3, simulated_calls=30_000)
    service = Service.of(territory, settings)
    calls = Calls.drawn(service, settings.simulated_calls, random)
    assert len(calls.minutes) - calls.warm_up == 30_000

    simulated = by_method(service, "simulation").score_plan(territory.today)
    truth = by_method(service, "chain").score_plan(territory.today).headline()
    assert simulated.shares.sum(axis=1).max() <= 1 + 1e-12
    for name in ("mean_response_minutes", "loss_probability"):
        margin = simulated.batches.margin(name)
        assert simulated.headline()[name] == pytest.approx(truth[name], abs=2 * margin)
        assert margin < 0.05 * truth[name]


@pytest.mark.parametrize("loss_minutes", [10, 2000])
def test_batches_see_the_percentile_whatever_a_lost_call_counts_as(loss_minutes):
    minutes = np.random.default_rng(5).uniform(5, 20, (300, 3))
    territory = Territory.from_arrays(minutes, units=[2, 2, 2])
    settings = QueueingSettings(
        calls_per_hour=2, simulated_calls=20_000, loss_minutes=loss_minutes
    )
    scorer = by_method(Service.of(territory, settings), "simulation")
    measures, batches, _ = scorer.headline_of(territory.today)
    name = "p90_response_minutes"
    assert batches.values[name].mean() == pytest.approx(measures[name], rel=0.01)
    assert batches.margin(name) > 0
