"""Small studies, and brute-force answers that share no code with the product."""

import itertools
import json
import math
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from sectorize import InputError, Territory, build_study, load_study
from sectorize.cli import app

ROOT = Path(__file__).parents[1]
PROBLEMS = ROOT / "problems"
QUICK = {
    "search.generations": 3,
    "search.max_plans": 25,
    "queueing.simulated_calls": 20_000,
}

REGIONS = """\
id,name,lon,lat,population,area_km2,current
007,Póvoa,-8.40,41.50,1200,2.5,A
008,Lama,-8.38,41.50,15300,1.25,A
010,Outeiro,-8.36,41.50,800,4,A
5350001.00,Vale,-8.40,41.52,950,3.75,A
x9,Monte,-8.38,41.52,4100,2,A
12,Ponte,-8.36,41.52,300,6.5,B
"""
STATIONS = "id,name,lon,lat,units\nA,Alto,-8.395,41.505,1\nB,Baixo,-8.362,41.516,2\n"
STUDY = '[regions]\nfile = "regions.csv"\n[stations]\nfile = "stations.csv"\n'


def write(extra="", **files):
    """The six-region study in the working folder. A file's name has _ for its dot."""
    for name, content in (
        {"regions_csv": REGIONS, "stations_csv": STATIONS, "study_toml": STUDY + extra}
        | files
    ).items():
        data = (
            content if isinstance(content, bytes) else textwrap.dedent(content).encode()
        )
        Path(".".join(name.rsplit("_", 1))).write_bytes(data)
    return "study.toml"


def load(overrides=None, **files):
    return load_study(write(**files), overrides)


def refusal(overrides=None, **files):
    with pytest.raises(InputError) as caught:
        load(overrides, **files)
    return str(caught.value)


def with_sites(territory, **changes):
    """The territory with other values for some fields of its sites."""
    return territory.with_sites(replace(territory.sites, **changes), territory.fleet)


def assert_same_territory(one, other, tolerance=1e-9):
    assert (one.region_ids, one.station_ids) == (other.region_ids, other.station_ids)
    for name in ("travel_minutes", "demand", "capacity", "units", "current"):
        np.testing.assert_allclose(
            getattr(one, name), getattr(other, name), rtol=tolerance
        )


def cli(*arguments, settings=None, status=0):
    overrides = [
        f"--set={key}={json.dumps(value)}" for key, value in (settings or {}).items()
    ]
    outcome = CliRunner().invoke(
        app, [*map(str, arguments), *overrides], catch_exceptions=False
    )
    assert outcome.exit_code == status, outcome.output
    return outcome


def cli_json(*arguments, settings=None):
    return json.loads(cli(*arguments, "--json", settings=settings).stdout)


def tiny(seed, regions=8, stations=3, current=True, **settings):
    """Regions on a grid two wide, with random demand, stations and capacity."""
    random = np.random.default_rng(seed)
    places = np.array([(at // 2, at % 2) for at in range(regions)])
    sites = random.uniform(-0.5, (regions / 2, 1.5), (stations, 2))
    demand = random.integers(1, 20, regions) * (
        np.arange(regions) != random.integers(2 * regions)
    )
    territory = Territory.from_arrays(
        np.linalg.norm(places[:, None] - sites, axis=2) * 5,
        demand=demand,
        units=random.integers(1, 3, stations),
        current=np.sort(random.integers(stations, size=regions)) if current else None,
        links=np.argwhere(np.abs(places[:, None] - places).sum(axis=2) == 1),
    )
    return build_study(
        territory,
        settings={key.replace("__", "."): value for key, value in settings.items()},
    )


RULES = [
    {"constraints__min_similarity": 0.0},
    {"constraints__min_similarity": 0.6},
    {"constraints__min_similarity": 0.5, "constraints__similarity_by": "demand"},
    {"constraints__min_similarity": 0.3, "constraints__contiguous": True},
    {
        "constraints__min_similarity": 0.2,
        "constraints__keep_home": True,
        "constraints__locked": ["3"],
    },
    {
        "constraints__min_similarity": 0.4,
        "constraints__max_travel_minutes": 9.0,
        "constraints__forbidden": [{"region": 0, "station": 1}],
    },
    {"constraints__min_similarity": 0.2, "constraints__max_occupancy": 1.3},
    {
        "current": False,
        "constraints__contiguous": True,
        "constraints__max_occupancy": 1.6,
    },
]


def pieces(plan, links, station):
    held = {region for region, own in enumerate(plan) if own == station}
    groups = [{region} for region in held]
    for one, other in filter(held.issuperset, np.asarray(links).tolist()):
        touching = [group for group in groups if one in group or other in group]
        if len(touching) == 2:
            groups = [group for group in groups if group not in touching] + [
                touching[0] | touching[1]
            ]
    return len(groups)


def keeps_rules(study, plan):
    territory, rules = study.territory, study.settings.constraints
    travel, current, stations = (
        territory.travel_minutes,
        territory.current,
        range(territory.n_stations),
    )
    has_plan = current[0] >= 0
    weights = (
        territory.demand if rules.similarity_by == "demand" else np.ones(len(plan))
    )
    if (
        has_plan
        and weights[plan == current].sum() < rules.min_similarity * weights.sum() - 1e-9
    ):
        return False
    if any(plan[int(region)] != current[int(region)] for region in rules.locked):
        return False
    if any(plan[int(pair.region)] == int(pair.station) for pair in rules.forbidden):
        return False
    homes = travel.argmin(axis=0).tolist()
    for region, station in enumerate(plan):
        if travel[region, station] > max(
            rules.max_travel_minutes or math.inf,
            travel[region, current[region]] * has_plan,
        ):
            return False
        added = travel[region, station] - travel[region, territory.today[region]]
        if rules.max_added_minutes is not None and added > rules.max_added_minutes:
            return False
        if rules.keep_home and region in homes and homes[station] != region:
            return False
    if (
        np.bincount(plan, territory.demand, len(stations)) / territory.capacity
    ).max() > (rules.max_occupancy or math.inf) + 1e-9:
        return False
    return not rules.contiguous or all(
        pieces(plan, territory.links, at)
        <= max(1, pieces(current, territory.links, at))
        for at in stations
    )


def values_of(territory, plan):
    loads = [
        sum(territory.demand[plan == station]) / capacity
        for station, capacity in enumerate(territory.capacity)
    ]
    return np.std(loads), sum(
        share * row[station]
        for share, row, station in zip(
            territory.demand, territory.travel_minutes, plan, strict=True
        )
    )


def every_plan(territory):
    return np.array(
        list(itertools.product(range(territory.n_stations), repeat=territory.n_regions))
    )


def feasible_values(study, also=lambda plan: True):
    plans = [
        plan
        for plan in every_plan(study.territory)
        if keeps_rules(study, plan) and also(plan)
    ]
    return np.array([values_of(study.territory, plan) for plan in plans]).reshape(-1, 2)


def pareto(values):
    values = np.unique(np.round(values, 9), axis=0)
    return np.array(
        [point for point in values if (values <= point).all(axis=1).sum() == 1]
    )
