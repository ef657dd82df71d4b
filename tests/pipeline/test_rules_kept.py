"""Every plan and run card that a command writes keeps the study's rules."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sectorize import (
    InfeasibleError,
    InputError,
    build_study,
    deploy,
    dispatch,
    evaluate,
    exact,
    improve,
    locate,
    solve,
)
from sectorize.model.sites import Fleet
from sectorize.output.fleet_files import write_fleet
from tests.support import RULES, every_plan, keeps_rules, tiny

QUEUEING = {"calls_per_hour": 2.5, "on_site_minutes": 50, "loss_minutes": 25}
MORE_RULES = [
    {"constraints__min_similarity": 0.0, "constraints__locked": ["0", "2", "5"]},
    {"constraints__min_similarity": 0.5, "constraints__max_added_minutes": 0.5},
]


@pytest.fixture(params=range(len(RULES) + len(MORE_RULES)))
def study(request):
    """A random study in which some plan keeps the rules, though today's may not."""
    rules = [*RULES, *MORE_RULES][request.param]
    keys = {"queueing": QUEUEING, "search__generations": 1, "search__population": 8}
    keys["location"] = {"units": 3, "reach_minutes": 6}
    keys["deploy"] = {"units": [2, 3], "generations": 1}
    for seed in range(100 * request.param, 100 * (request.param + 1)):
        study = tiny(seed, regions=6, **keys, **rules)
        if any(keeps_rules(study, plan) for plan in every_plan(study.territory)):
            return study
    pytest.fail("No study was feasible.")


def plans_by_state(path):
    """The units that are out, and the plan, in each row of a table of states."""
    table = pd.read_csv(path).dropna()
    columns = (table.filter(like=name).to_numpy(int) for name in ("busy ", "region "))
    return list(zip(*columns, strict=True))


def usable_pairs(study):
    """Regions x stations, by the rules that speak of one region at a time."""
    usable = np.ones(study.territory.travel_minutes.shape, dtype=bool)
    rules = study.settings.constraints
    for region in map(int, rules.locked):
        usable[region] = np.arange(3) == study.territory.current[region]
    for pair in rules.forbidden:
        usable[int(pair.region), int(pair.station)] = False
    return usable


def test_run_cards_and_the_state_dependent_rule(study):
    folder = dispatch(study).save("out")
    cards = pd.read_csv(folder / "run_cards.csv")
    plan = cards.query("rank == 1")["station"].to_numpy()
    assert keeps_rules(study, plan)

    states = plans_by_state(folder / "state_table.csv")
    assert not states[0][0].any()
    assert keeps_rules(study, states[0][1])
    for busy, sent in states:
        is_backup = (busy == study.territory.units)[plan]
        assert (usable_pairs(study)[range(6), sent] | is_backup).all()


def test_the_exact_plan_and_its_states(study):
    folder = exact(study, units_out=1).save("out")
    plan = pd.read_csv(folder / "plan.csv")["station"].to_numpy()
    assert keeps_rules(study, plan)

    states = plans_by_state(folder / "availability.csv")
    assert states[0][1].tolist() == plan.tolist()
    usable = usable_pairs(study)
    for busy, sent in states:
        is_backup = (busy == study.territory.units)[plan]
        assert (usable[range(6), sent] | is_backup).all()


def test_the_filter_method_gives_no_plan_that_breaks_a_rule(study):
    try:
        plan = np.array(list(exact(study, "filter").plan.values()), dtype=int)
    except InputError as fault:
        assert not isinstance(fault, InfeasibleError)
        assert "Use the method auto" in str(fault)
    else:
        assert keeps_rules(study, plan)


def test_the_front_and_an_improved_plan(study):
    result = solve(study)
    assert all(keeps_rules(study, result.plan(name)) for name in result.front["plan"])
    assert keeps_rules(study, improve(study, slack=1.0))


def under_fleet(study, units):
    """The study with these units by id, and the rules that then apply."""
    territory = study.territory
    fleet = Fleet.of_units([units.get(site, 0) for site in territory.sites.ids])
    changed = territory.with_fleet(fleet)
    rules = study.settings.constraints.model_dump(exclude_unset=True)
    pairs = rules.get("forbidden", [])
    rules["forbidden"] = [pair for pair in pairs if pair["station"] in units]
    return build_study(changed, settings={"constraints": rules})


def assert_kept_or_impossible(study, units, districts):
    study = under_fleet(study, units)
    if districts is None:
        assert not study.constraints.kept_by(
            np.array(every_plan(study.territory))
        ).any()
    else:
        assert not evaluate(study, districts).violations


def test_the_districts_of_every_deployment(study):
    result = deploy(study)
    for name, has_districts in result.front["keeps_rules"].items():
        districts = result.districts.set_index("region")[name]
        assert has_districts == districts.all()
        assert has_districts or name not in result.shortlist.index
        plan = districts.to_dict() if has_districts else None
        assert_kept_or_impossible(study, result.units(name), plan)


def test_the_districts_and_cards_of_a_placement(study):
    result = locate(study)
    placement = result.placement
    write_fleet(placement.source, placement.fleet, placement.districts, Path(), Path())
    for file in map(Path, ("districts.csv", "run_cards.csv")):
        assert_kept_or_impossible(study, result.units, file if file.exists() else None)


def test_a_fleet_that_cannot_keep_the_rules_is_named_and_gets_no_districts():
    forbidden = [{"region": 0, "station": 0}, {"region": 1, "station": 1}]
    keys = {"location": {"units": 1, "reach_minutes": 6}, "deploy__units": 1}
    study = tiny(0, stations=2, current=False, constraints__forbidden=forbidden, **keys)
    for result in (locate(study), deploy(study)):
        assert any("no districts were found" in each for each in result.notices)
        folder = result.save("out", force=True)
        assert not [*folder.rglob("run_cards.csv")]
    assert result.shortlist.empty
    assert pd.read_csv("out/districts.csv")["D001"].isna().all()
