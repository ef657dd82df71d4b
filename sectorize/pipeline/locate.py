"""Where to put the vehicles, beside what the other rules would do."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sectorize.location.placing import Sites
from sectorize.model.arrays import Array
from sectorize.model.effort import Effort, Progress
from sectorize.model.errors import InputError, counted, warn
from sectorize.model.territory import Territory
from sectorize.output.figures.location import curve_figure, placement_figure
from sectorize.output.placement import follow_up_study, stations_file
from sectorize.pipeline.answer import Answer
from sectorize.queueing.evaluator import Evaluator, choose_method
from sectorize.queueing.service import Service
from sectorize.study.study import Study

_SIX = [(rule, aggregation) for rule in ("proportional", "cea", "cel") for aggregation in ("prior", "posterior")]
_COVERS = ("cover", "cover-one-call")
_LONGEST_CURVE = 2_000
_FROM_MOST_EXACT = ("chain", "hypercube", "simulation", "approximation")


def locate(study: Study, extends: Path | None = None, progress: Progress | None = None) -> Answer:
    """`study` holds the sites as its stations. `extends` is its file, as seen from the folder to be written."""
    territory, settings = study.territory, study.settings.location
    sites, method = _sites(study), settings.chosen_method
    turns = {
        name: list(
            islice(
                sites.in_turn(settings.units or 1, settings.rule, settings.aggregation, name != "cover"),
                max(_LONGEST_CURVE, settings.units or 0),
            )
        )
        for name in _COVERS
    }
    needed = {
        name: next(
            (count for count, (_, share) in enumerate(steps, start=1) if share >= settings.target_share - 1e-12), None
        )
        for name, steps in turns.items()
    }
    vehicles = needed.get(method) if settings.units is None else settings.units
    if vehicles is None:
        raise InputError(
            "location.units is missing. Give the number of vehicles, or a covering method and a target_share that "
            "the sites can reach."
        )
    if method != "optimal" and (settings.rule, settings.aggregation) == ("cea", "prior"):
        warn(
            "With prior aggregation, cea awards most sites the same, so the result mostly follows the order of the "
            "sites."
        )
    chosen = f"{settings.rule} {settings.aggregation}" if method == "division" else method
    with Effort(study.settings.search.threads, progress) as effort, effort.stage("locating"):
        placements = {
            f"{rule} {how}": sites.by_division(vehicles, rule, how)
            for rule, how in dict.fromkeys([*_SIX, *[(settings.rule, settings.aggregation)] * (method == "division")])
        }
        placements |= {
            name: np.bincount([site for site, _ in steps[:vehicles]], minlength=territory.n_stations).astype(np.int64)
            for name, steps in turns.items()
        }
        placements["optimal"] = sites.best_cover(vehicles, settings.time_limit_seconds)
        if spare := vehicles - placements[chosen].sum():
            warn(
                f"The method has no use for {counted(spare, 'vehicle')}; "
                "each goes where most value is within reach for each vehicle."
            )
        placements = {name: sites.with_the_rest(units, vehicles) for name, units in placements.items()}
        comparison = _compared(study, sites, placements, effort)
    units, table = placements[chosen], _by_site(territory, placements)
    curve = pd.DataFrame(
        {name: pd.Series([0.0, *(share for _, share in steps)]) for name, steps in turns.items()}
    ).rename_axis("vehicles")
    summary: dict[str, Any] = {
        "method": chosen,
        "units": {site: int(count) for site, count in zip(territory.station_ids, units, strict=True) if count},
        **comparison.loc[chosen].to_dict(),
        "needed_for_target": needed,
        "picked_by_every_rule": table["site"][table["picked_by"] == "every rule"].tolist(),
        "picked_by_no_rule": table["site"][table["picked_by"] == "no rule"].tolist(),
        "comparison": comparison.to_dict("index"),
    }
    tables = {
        "stations": stations_file(study, units),
        "sites": table,
        "comparison": comparison.reset_index(),
        "curve": curve.reset_index(),
    }
    figures = {
        "curve": curve_figure(study, curve, vehicles, comparison.loc[["optimal", chosen], "value_covered"].to_dict())
    }
    if territory.geography.station_points is not None:
        figures["map"] = placement_figure(study, units, sites.covered(units), chosen)
    return Answer(summary, tables, figures, {"study.toml": follow_up_study(study, extends)} if extends else {})


def _sites(study: Study) -> Sites:
    territory, settings = study.territory, study.settings.location
    if settings.reach_minutes is None:
        raise InputError(
            "location.reach_minutes is missing. Add it: a vehicle covers the regions within so many minutes of travel."
        )
    reaches, columns = territory.travel_minutes <= settings.reach_minutes * (1 + 1e-9), territory.region_columns
    # Equal awards and losses depend on the claims' unit, so demand keeps that of its column.
    like_demand = (
        values for values in columns.values() if np.allclose(values, territory.demand * values.sum()) and values.any()
    )
    values = columns[settings.value] if settings.value else next(like_demand, territory.demand * territory.n_regions)
    if not values[reaches.any(axis=1)].any():
        raise InputError(
            f"No site is within {settings.reach_minutes:g} minutes of a region of any value. "
            "Raise location.reach_minutes, or check location.value."
        )
    if len(beyond := np.flatnonzero(~reaches.any(axis=1))):
        warn(
            f"Out of every site's reach: {counted(len(beyond), 'region')}, with {territory.demand[beyond].sum():.1%} "
            f"of the demand ({territory.name_regions(beyond)})."
        )
    return Sites(sparse.csr_array(reaches.T.astype(float)), values)


def _by_site(territory: Territory, placements: dict[str, Array]) -> pd.DataFrame:
    """The paper's Table 1. As there, prior cea is no rule to judge by."""
    picked = np.array([placements[f"{rule} {how}"] > 0 for rule, how in _SIX if (rule, how) != ("cea", "prior")])
    verdict = np.select([picked.all(axis=0), picked.any(axis=0)], ["every rule", "some rules"], "no rule")
    return pd.DataFrame({"site": territory.station_ids, **placements, "picked_by": verdict})


def _compared(study: Study, sites: Sites, placements: dict[str, Array], effort: Effort) -> pd.DataFrame:
    territory, queueing = study.territory, study.settings.queueing
    covered = np.array([sites.covered(units) for units in placements.values()])
    table = pd.DataFrame(
        {"covered": covered @ territory.demand, "value_covered": covered @ sites.values / sites.values.sum()},
        index=pd.Index(placements, name="method"),
    )
    table["given_away"] = table.at["optimal", "value_covered"] - table["value_covered"]
    if not (queueing.wanted and placements["optimal"].any()):
        warn("With no call rate or no vehicle, placements get no queueing scores.")
        return table
    services = [Service.of(_staffed(territory, units), queueing) for units in placements.values()]
    method = max(
        (choose_method(service, [service.orders(service.territory.today)]) for service in services),
        key=_FROM_MOST_EXACT.index,
    )
    scores = effort.map(
        lambda service: (
            Evaluator(service, method, study.settings.search.seed)
            .score(service.orders(service.territory.today))
            .headline()
        ),
        services,
    )
    return table.join(pd.DataFrame(scores, index=table.index)).assign(queueing_method=method)


def _staffed(territory: Territory, units: Array) -> Territory:
    return Territory.from_arrays(
        territory.travel_minutes, demand=territory.demand, units=units, region_ids=territory.region_ids
    )
