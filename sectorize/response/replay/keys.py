"""A response model from a study's keys, and those keys laid over a fitted model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError
from sectorize.model.hours import HOURS_A_DAY, HOURS_A_WEEK
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay import spreads
from sectorize.response.replay.model import (
    ARRIVES,
    MAIN_TYPE,
    CallPool,
    Crews,
    Needs,
    ResponseModel,
    Stage,
    Travel,
)


class CrewColumns(NamedTuple):
    """What the stations' file says of their units, beyond how many there are.

    Attributes:
        off_duty: By station id, how many fewer are on duty in each hour of the day.
            It is None where the study names no shifts.
        by_type: By a type's name and then a station's id, how many it has.
    """

    off_duty: dict[str, list[int]] | None
    by_type: dict[str, dict[str, int]]


NO_COLUMNS = CrewColumns(None, {})
"""For a study whose stations have only a number of units."""


def plain_model(territory: Territory, settings: QueueingSettings) -> ResponseModel:
    """Return the papers' service: one unit a call, at a region's centre, on time.

    Calls come evenly through the week, in proportion to demand. `with_keys` adds the
    extras that a study asks for.
    """
    n_regions = territory.n_regions
    pool = CallPool(
        weights=territory.demand,
        regions=np.arange(n_regions),
        offsets=np.zeros((n_regions, 2)),
        spreads=np.zeros((n_regions, 2)),
        has_aid=np.zeros(n_regions, dtype=bool),
        week=np.full(HOURS_A_WEEK, 1 / HOURS_A_WEEK),
        open_hours=np.ones(HOURS_A_WEEK, dtype=bool),
    )
    needs = Needs(
        shares=np.ones(1),
        priorities=np.array([0]),
        starts=np.array([0, 1]),
        tasks=np.array([0]),
        roles=np.array([ARRIVES]),
        unit_types=np.array([MAIN_TYPE]),
        minutes=on_site_spread(settings)[None],
        on_site_by_hour=np.ones(HOURS_A_DAY),
        priority_names=("",),
    )
    return ResponseModel(
        pool=pool,
        needs=needs,
        handling=steady_stage(0.0),
        turnout=steady_stage(settings.lead_minutes),
        travel=nominal_travel(territory),
        crews=Crews(),
    )


def steady_stage(minutes: float, n_priorities: int = 1) -> Stage:
    """Return a stage that always takes the same time."""
    return Stage(
        mean_minutes=minutes,
        spreads=np.ones((n_priorities, spreads.BINS)),
        by_hour=np.ones(HOURS_A_DAY),
    )


def nominal_travel(
    territory: Territory, n_priorities: int = 1, n_types: int = 1
) -> Travel:
    """Return travel that always takes just the study's own minutes."""
    mean = float(territory.demand @ territory.minutes_under(territory.today))
    return Travel(
        pace=0.0,
        floor=0.0,
        root=0.0,
        slope=1.0,
        reach=1.0,
        band_edges=np.zeros(0),
        scatter=spreads.fixed(1)[None],
        by_hour=np.ones(HOURS_A_DAY),
        by_priority=np.ones(n_priorities),
        by_type=np.ones(n_types),
        by_region=np.ones(territory.n_regions),
        mean_nominal=mean,
        mean_minutes=mean,
        way_back=0.0,
    )


def on_site_spread(settings: QueueingSettings) -> Floats:
    """Return the minutes on site that the keys describe."""
    return settings.on_site_minutes * _on_site_shape(settings)


def with_keys(
    model: ResponseModel, given: QueueingSettings, has_speed: bool = False
) -> ResponseModel:
    """Return the model with each key that the study sets in place of what was fitted.

    Args:
        model: Fitted to a log, or plain.
        given: The `[queueing]` table as it was written, before a log added to it.
        has_speed: Whether travel is in straight lines, at a speed that the study sets.

    Raises:
        InputError: The hourly profile has no calls in the hours that are simulated.
    """
    if has_speed:
        model = _with_nominal_speed(model)
    if "lead_minutes" in given.model_fields_set:
        model = _with_lead(model, given.lead_minutes, keeps_total=not has_speed)
    travel = model.travel
    if "on_site_minutes" in given.model_fields_set:
        travel = replace(travel, way_back=0.0)
    if given.scatter is not None:
        scatter = spreads.lognormal(given.scatter)[None]
        travel = replace(travel, band_edges=np.zeros(0), scatter=scatter)
    return replace(
        model,
        pool=_with_profile(model.pool, given.hourly_profile),
        needs=_with_on_site(model.needs, given),
        travel=travel,
        crews=_with_unavailability(model.crews, given),
    )


def with_columns(crews: Crews, columns: CrewColumns) -> Crews:
    """Return the crews with the stations' own shifts and types, where given."""
    _, *other_types = crews.type_names
    other_units = {station: list(units) for station, units in crews.other_units.items()}
    for position, name in enumerate(other_types):
        for station, units in columns.by_type.get(name, {}).items():
            other_units.setdefault(station, [0] * len(other_types))[position] = units
    off_duty = crews.off_duty if columns.off_duty is None else columns.off_duty
    return replace(crews, other_units=other_units, off_duty=off_duty)


def _on_site_shape(settings: QueueingSettings) -> Floats:
    if settings.on_site_distribution == "exponential":
        return spreads.exponential()
    if settings.on_site_distribution == "fixed":
        return spreads.fixed(1)
    return spreads.lognormal(settings.on_site_variation)


def _with_nominal_speed(model: ResponseModel) -> ResponseModel:
    fitted = model.travel
    travel = replace(
        fitted,
        floor=0.0,
        root=0.0,
        slope=1.0,
        scatter=fitted.scatter / fitted.scatter.mean(axis=1, keepdims=True),
        by_region=np.ones_like(fitted.by_region),
        mean_minutes=fitted.mean_nominal,
    )
    if not model.turnout_is_inferred:
        return replace(model, travel=travel)
    # The log gives only the sum of the two, so turnout is what the speed leaves.
    total = (model.turnout.mean_minutes + fitted.mean_minutes) * fitted.scatter.mean()
    turnout = replace(model.turnout, mean_minutes=max(0.0, total - fitted.mean_nominal))
    return replace(model, turnout=turnout, travel=travel)


def _with_lead(model: ResponseModel, lead: float, keeps_total: bool) -> ResponseModel:
    """Make handling and turnout add up to `lead` on average."""
    old_turnout = model.turnout.mean_minutes
    handling = min(model.handling.mean_minutes, lead)
    if handling and not model.turnout_is_inferred:
        handling = lead * model.handling.mean_minutes
        handling /= model.handling.mean_minutes + old_turnout
    turnout = lead - handling

    travel = model.travel
    if model.turnout_is_inferred and keeps_total and travel.mean_minutes:
        # The log gives only the sum of the two, so travel is what the key leaves.
        factor = max(0.0, 1 + (old_turnout - turnout) / travel.mean_minutes)
        travel = replace(
            travel,
            root=travel.root * factor,
            slope=travel.slope * factor,
            mean_minutes=travel.mean_minutes * factor,
        )
    return replace(
        model,
        handling=replace(model.handling, mean_minutes=handling),
        turnout=replace(model.turnout, mean_minutes=turnout),
        travel=travel,
        crews=replace(model.crews, extra_turnout={}),
    )


def _with_profile(pool: CallPool, profile: list[float] | None) -> CallPool:
    if profile is None:
        return pool
    week = np.resize(profile, HOURS_A_WEEK) * pool.open_hours
    if not week.any():
        raise InputError(
            "queueing.hourly_profile has no calls in the hours that [calls] keeps. "
            "Change one or the other."
        )
    alike = np.ones((1, 1))
    return replace(
        pool, week=week / week.sum(), region_periods=alike, priority_periods=alike
    )


def _with_on_site(needs: Needs, given: QueueingSettings) -> Needs:
    keys = given.model_fields_set
    arrives = needs.roles == ARRIVES
    rates = needs.task_rates[arrives]
    on_site = needs.minutes[arrives]
    if "on_site_distribution" in keys:
        on_site = on_site.mean(axis=1, keepdims=True) * _on_site_shape(given)
    if "on_site_minutes" in keys and rates.any():
        fitted_mean = np.average(on_site.mean(axis=1), weights=rates)
        if fitted_mean:
            on_site = on_site * (given.on_site_minutes / fitted_mean)
        else:
            on_site = np.tile(on_site_spread(given), (len(on_site), 1))
    minutes = needs.minutes.copy()
    minutes[arrives] = on_site
    return replace(needs, minutes=minutes)


def _with_unavailability(crews: Crews, given: QueueingSettings) -> Crews:
    if given.away_share is not None:
        crews = replace(
            crews,
            away_alone=given.away_share,
            away_together=0.0,
            away_factors={},
            away_by_hour=Crews.away_by_hour,
        )
    if given.crossing_share is not None:
        crews = replace(
            crews,
            cross_to_nearer=given.crossing_share,
            cross_to_farther=0.0,
            in_turn=0.0,
        )
    return crews
