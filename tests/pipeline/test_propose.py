from pathlib import Path

import numpy as np
import pytest

from sectorize import InputError, build_study, evaluate, load_result, propose, solve
from tests.support import cli, tiny, with_sites

KEYS = {"search__generations": 2, "queueing__calls_per_hour": 1}


def test_a_drawn_plan_is_handed_over_as_an_option_is_and_stays_one():
    study = tiny(3, **KEYS, queueing__simulated_calls=2_000)
    plan = (study.territory.today + 1) % 3
    scored = evaluate(study, plan)
    propose(study, plan, solve(study), reason="Mine").save("out")
    cli("report", "out")

    result = load_result("out")
    [option] = result.shortlist.iloc[1:].to_dict("records")
    assert (option["plan"], option["reason"]) == ("drawn", "Mine")
    for name, value in scored.scores.items():
        assert option[name] == pytest.approx(value)
    assert option["within_target"] == pytest.approx(scored.queueing["within_target"])
    assert np.array_equal(result.plan("drawn"), plan)
    assert evaluate(study, "out/drawn").equilibrium == scored.equilibrium
    assert "is adoptable" not in Path("out/report.html").read_text()
    assert scored.violations
    assert (
        f"breaks the rule {scored.violations[0]}" in Path("out/report.html").read_text()
    )


def test_a_front_that_was_scored_otherwise_is_scored_again_and_a_strangers_refused():
    keys = KEYS | {"queueing__simulated_calls": 2_000}
    result = solve(tiny(3, **keys))
    busier = tiny(3, **keys | {"queueing__calls_per_hour": 3})
    proposed = propose(busier, result.plan("P001"), result)
    expected = evaluate(busier, result.plan("P001")).queueing["loss_probability"]
    losses = proposed.scores["loss_probability"]
    assert losses["P001"] == losses["drawn"] == pytest.approx(expected)
    with pytest.raises(InputError, match="solving this study"):
        propose(tiny(4), result.plan("P001"), result)


def test_another_current_plan_is_refused_and_other_rules_are_said():
    study = tiny(3, search__generations=1)
    result = solve(study)
    plan = result.plan("P001")
    elsewhere = with_sites(study.territory, current=study.territory.today[::-1].copy())
    with pytest.raises(InputError, match="current plan"):
        propose(build_study(elsewhere), plan, result)

    def says_so(study):
        notices = propose(study, plan, result).run["notices"]
        return any("[constraints] differ" in notice for notice in notices)

    assert says_so(tiny(3, constraints__min_similarity=0.99))
    assert not says_so(study)
