"""Each reason that an option can have, held to the fact that it states."""

import re

import numpy as np
import pandas as pd
import pytest

from sectorize import load_study, solve
from sectorize.districting.shortlist.options import shortlist
from sectorize.districting.shortlist.settings import ShortlistSettings
from sectorize.model.criteria import Criteria
from tests.support import PROBLEMS

SETTINGS = [
    {},
    {"size": 7},
    {"method": "bands"},
    {"method": "spread"},
    {"weights": {"equilibrium": 1}},
    {"reference": {"compactness": 0}},
    {"filters": ["moved <= 6"], "size": 5},
]


def made_up(seed):
    """Scores and maps of a few plans: on a bent front, a straight one, or scattered."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 14)
    spreads = random.uniform(0.02, 0.5, count)
    shapes = [5 + 0.02 / spreads, 6 - spreads, random.uniform(5, 7, count)]
    names = ["today", *(f"P{number:03}" for number in range(1, count + 1))]
    plans = random.random((count + 1, 20)) < random.uniform(0.1, 0.6, (count + 1, 1))
    plans[0] = False
    scores = pd.DataFrame(
        {
            "equilibrium": [random.uniform(0.1, 0.6), *spreads],
            "compactness": [random.uniform(5, 6), *shapes[seed % 3]],
            "moved": plans.sum(axis=1),
            "similarity": 1 - plans.mean(axis=1),
        },
        index=names,
    )
    if seed % 7 == 0:
        scores = scores.iloc[[0, 0]].set_axis(names[:2])
        plans[1] = False
    return scores, dict(zip(names, plans, strict=True))


def facts(plan, found, today, maps, others):
    """By the pattern of a reason, whether it is true given the numbers in it."""
    spread, travel = found["equilibrium"], found["compactness"]
    fairest, nearest = found.loc[spread.idxmin()], found.loc[travel.idxmin()]

    def is_fairest_within(minutes):
        return plan.equilibrium == spread[travel <= minutes].min()

    def slope(one, other):
        rise = one.compactness - other.compactness
        return abs(rise / (one.equilibrium - other.equilibrium))

    def is_smallest(main, limit, moves, share):
        gains = today.equilibrium - spread
        shares = gains / gains[main]
        most_travel = today.compactness if limit == "today" else travel[limit]
        enough = found[(shares >= 2 / 3) & (travel <= most_travel)]
        is_fewest = plan.moved == int(moves) == enough["moved"].min()
        return is_fewest and round(100 * shares[plan.name]) == int(share)

    def is_about_fairest():
        within = spread[travel <= 1.25 * travel.min()]
        return plan.equilibrium <= within.min() + 0.02 * np.ptp(within)

    return {
        "The best balance found with travel no worse": lambda: is_fairest_within(
            today.compactness
        ),
        "The best balance found for at most 2%": lambda: is_fairest_within(
            1.02 * today.compactness
        ),
        "The best balance found": lambda: plan.name == fairest.name,
        "The least travel found": lambda: plan.name == nearest.name,
        "The best found in both": lambda: plan.name == fairest.name == nearest.name,
        "About the best balance found within 25%": is_about_fairest,
        r"At the knee .* costs (\d+) times": lambda times: (
            2 <= int(times) == int(slope(plan, fairest) / slope(plan, nearest))
        ),
        "A compromise": lambda: (
            fairest.equilibrium < plan.equilibrium < nearest.equilibrium
        ),
        r"The smallest .* of (\w+)'s .* than (\w+): (\d+) moves? for (\d+)%": (
            is_smallest
        ),
        r"Another plan .* at least (\d+) region": lambda least: (
            int(least) == min((maps[plan.name] != maps[name]).sum() for name in others)
        ),
        r"The best trade-off found that keeps (\S+)% to (\S+)%": lambda low, high: (
            float(low) - 0.005 <= 100 * plan.similarity <= float(high) + 0.005
        ),
        "The best found by the weights": lambda: plan.name == fairest.name,
        "The best found against the reference": lambda: plan.name == nearest.name,
        "The best found that differs": lambda: all(
            (maps[plan.name] != maps[name]).any() for name in others
        ),
        "From part": lambda: (
            not ((spread < plan.equilibrium) & (travel < plan.compactness)).any()
        ),
        "No change: the search found no": lambda: (
            not ((spread < today.equilibrium) & (travel < today.compactness)).any()
        ),
    }


def test_every_reason_is_true_and_every_kind_is_met():
    met = set()
    for seed in range(42):
        scores, maps = made_up(seed)
        today = scores.iloc[0]
        for keys in SETTINGS:
            found = scores[1:].query(keys.get("filters", ["moved >= 0"])[0])
            if found.empty:
                continue
            settings = ShortlistSettings(**keys)
            options = shortlist(
                scores[1:], today, maps.__getitem__, settings, Criteria()
            )
            for name, reason in options:
                others = {"today", *(option.plan for option in options)} - {name}
                known = facts(found.loc[name], found, today, maps, others)
                pattern = next(each for each in known if re.match(each, reason))
                assert known[pattern](*re.match(pattern, reason).groups()), reason
                met.add(pattern)
    assert met == set(known)


def test_a_search_that_did_nothing_claims_no_proof():
    search = {"generations": 0, "seeders": [], "local_search": False}
    keys = {"search": search, "queueing.method": "none"}
    result = solve(load_study(PROBLEMS / "valley", keys))
    assert result.certified_gap == pytest.approx(0.95, abs=0.05)
    assert "the search found no plan" in result.shortlist["reason"][1]
