"""Small services, and every fleet of one scored through `evaluate`."""

import itertools

import numpy as np
import pandas as pd

from sectorize import build_study, evaluate

SITES = list("ABCDE")


def tables(seed=0, units=(3, 0, 2, 2, 0), n_regions=12):
    """Regions and stations at random, on a plane of 10 km by 10."""
    random = np.random.default_rng(seed)
    regions = pd.DataFrame(random.uniform(0, 10, (n_regions, 2)), columns=["x", "y"])
    regions["id"] = [f"r{number}" for number in range(n_regions)]
    regions["population"] = random.integers(1, 100, n_regions)
    regions["side"] = np.where(regions["x"] < 5, "west", "east")
    stations = pd.DataFrame(random.uniform(0, 10, (len(units), 2)), columns=["x", "y"])
    return regions, stations.assign(id=SITES[: len(units)], units=units)


def service(seed=0, units=(3, 0, 2, 2, 0), **keys):
    """A study of `tables`. In a key, two underscores stand for the dot."""
    settings = {
        "regions.crs": "km",
        "queueing.calls_per_hour": 2.0,
        "queueing.target_minutes": 7,
        "queueing.method": "hypercube",
        "queueing.simulated_calls": 5_000,
        "deploy.generations": 1,
        "search.threads": 1,
    } | {key.replace("__", "."): value for key, value in keys.items()}
    return build_study(*tables(seed, units), settings=settings)


def placements(n_units, n_sites=5):
    for sites in itertools.combinations_with_replacement(range(n_sites), n_units):
        yield tuple(np.bincount(sites, minlength=n_sites).tolist())


def brute_force(study, n_units):
    """By fleet, its evaluation in a study that has just that fleet."""
    sites = study.territory.sites
    settings = {"queueing": study.settings.queueing.model_dump(exclude_none=True)}
    return {
        units: evaluate(
            build_study(
                type(study.territory).from_arrays(
                    sites.travel_minutes,
                    demand=study.territory.demand,
                    units=units,
                    station_ids=sites.ids,
                ),
                settings=settings,
            )
        )
        for units in placements(n_units, len(sites))
    }


def fleet(result, name):
    return tuple(result.deployments[name].tolist())


def first(result):
    """The row of the first fleet of the shortlist."""
    return result.front.loc[result.shortlist.index[0]]
