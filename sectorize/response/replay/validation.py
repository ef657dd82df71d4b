"""A model that is fitted to a log's earlier calls, beside the later ones.

The later calls give the model nothing, not even their places or their number. It is
held against them, and so is the plain guess that each place repeats its past.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sectorize.calls.log import UNSTATED, CallLog
from sectorize.model.arrays import Floats, Mask, Positions
from sectorize.model.hours import HOURS_A_DAY
from sectorize.model.territory import Territory
from sectorize.response.replay.lateness import late_calls_by_cause
from sectorize.response.replay.record import (
    Record,
    Standard,
    logged_utilisation,
    measures,
    measures_by,
)
from sectorize.response.replay.scores import ReplayScores

SOURCES = ("observed", "predicted", "repeated")
"""The later calls, the model of the earlier ones, and the earlier ones themselves."""

BY_PLACE = ("mean_response_minutes", "p90_response_minutes", "within_target")
"""The measures that are compared by region, by station and by hour."""

_OVERALL = (
    *BY_PLACE,
    "first_due_reliability",
    "p90_handling_minutes",
    "p90_turnout_minutes",
    "p90_travel_minutes",
)

# The curves of the distributions have a point for each of these shares of the calls.
_SHARES = np.arange(1, 100) / 100


class Comparison(NamedTuple):
    """The tables of a validation. Each measure has a column for each of the `SOURCES`.

    Attributes:
        overall: A row for each measure that the log shows.
        distribution: For each share of the calls, the minutes that it is reached in.
        regions: By region's position, with the later `calls` and why some were late.
        stations: By station's position: its district's calls, and its `utilisation`.
        hours: By hour of the day.
    """

    overall: pd.DataFrame
    distribution: pd.DataFrame
    regions: pd.DataFrame
    stations: pd.DataFrame
    hours: pd.DataFrame


def compare(scores: ReplayScores, earlier: CallLog, later: CallLog) -> Comparison:
    """Set a prediction of the later calls beside them.

    Args:
        scores: Those of today's plan, in a model that is fitted to `earlier` alone.
        earlier: The calls before some moment.
        later: The rest.
    """
    territory = scores.service.territory
    settings = scores.service.settings
    model = scores.setup.model
    standard = Standard(settings.target_minutes, settings.loss_minutes)
    records = {
        "observed": _as_logged(later, territory),
        "predicted": _as_a_log_shows(scores.record, earlier, territory),
        "repeated": _as_logged(earlier, territory),
    }
    utilisation = {
        "observed": logged_utilisation(later, territory, scores.units_on_duty),
        "predicted": scores.utilisation,
        "repeated": logged_utilisation(earlier, territory, scores.units_on_duty),
    }

    overall = pd.DataFrame(
        {source: measures(record, standard) for source, record in records.items()}
    ).loc[list(_OVERALL)]
    if model.turnout_is_inferred:
        overall = overall.drop("p90_travel_minutes")  # The log's has turnout in it.
    busy = pd.DataFrame(utilisation)
    overall.loc["utilisation"] = busy.dropna(subset="observed").mean()
    rates = (later.calls_per_hour, settings.calls_per_hour, earlier.calls_per_hour)
    overall.loc["calls_per_hour"] = rates

    def by(column: str, n_groups: int) -> dict[str, pd.DataFrame]:
        return {
            source: measures_by(record, getattr(record, column), n_groups, standard)
            for source, record in records.items()
        }

    by_region = by("region", territory.n_regions)
    by_region["predicted"] = pd.DataFrame(scores.by_region())
    # A place with no past is guessed to be like the whole territory.
    by_region["repeated"] = by_region["repeated"].fillna(overall["repeated"])
    with_waits = _with_waits(records["observed"], later)
    causes = late_calls_by_cause(
        with_waits, scores.setup.trips, settings.target_minutes
    )
    stations = _side_by_side(by("own", territory.n_stations))
    return Comparison(
        overall=overall.dropna(subset="observed").rename_axis("measure"),
        distribution=_distribution(records),
        regions=_side_by_side(by_region).join(causes.add_prefix("late_by_")),
        stations=stations.join(busy.add_suffix("_utilisation")),
        hours=_side_by_side(by("hour", HOURS_A_DAY)),
    )


def mean_errors(table: pd.DataFrame, measure: str) -> dict[str, float]:
    """Return how far the model and the plain guess are off, on average over the calls.

    Args:
        table: That of the regions, the stations or the hours.
        measure: One of `BY_PLACE`.
    """
    table = table[table["calls"] > 0]
    errors = {}
    for source in SOURCES[1:]:
        misses = (table[f"{source}_{measure}"] - table[f"observed_{measure}"]).abs()
        weights = table["calls"] * misses.notna()
        total = weights.sum()
        errors[source] = float((misses * weights).sum() / total) if total else np.nan
    return errors


def _side_by_side(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    columns = {"calls": tables["observed"]["calls"]}
    for measure in BY_PLACE:
        columns |= {
            f"{source}_{measure}": tables[source][measure] for source in SOURCES
        }
    return pd.DataFrame(columns)


def _distribution(records: dict[str, Record]) -> pd.DataFrame:
    columns = {}
    for source, record in records.items():
        responses = record.response[~np.isnan(record.response)]
        minutes = np.full(len(_SHARES), np.nan)
        if len(responses):
            minutes = np.quantile(responses, _SHARES, method="inverted_cdf")
        columns[source] = np.where(np.isinf(minutes), np.nan, minutes)
    return pd.DataFrame(columns, index=pd.Index(_SHARES, name="share"))


def _as_a_log_shows(record: Record, log: CallLog, territory: Territory) -> Record:
    """A log has any wait in its time to dispatch, and no times from some stations."""
    sites = territory.to_site_positions(record.station)
    record = record.rows(~np.isin(sites, log.untimed_sites))
    return record._replace(handling=record.handling + record.wait)


def _as_logged(log: CallLog, territory: Territory) -> Record:
    calls = log.calls
    units = log.units
    first = calls.first
    stations = _stations(log, territory)[first]
    unknown = np.full(len(log), np.nan)
    is_answered = ~np.isnan(log.response)
    is_ours = is_answered & (stations >= 0) if (stations >= 0).any() else is_answered

    def part(minutes: Floats, is_kept: Mask) -> Floats:
        return np.where(is_kept & (minutes >= 0), minutes, np.nan)

    handling = units.dispatch[first] if log.has(units.dispatch) else unknown
    turnout = unknown
    travel = log.response - log.sent[first]
    if log.has(units.departure):
        turnout = (units.departure - log.sent)[first]
        travel = log.response - units.departure[first]
    own = np.where(calls.region >= 0, territory.today[calls.region], UNSTATED)
    return Record(
        hour=log.hour_of_day,
        region=calls.region,
        offset=calls.offset,
        priority=np.zeros(len(log), dtype=np.int64),
        own=own.astype(np.int64),
        station=np.where(is_answered, stations, UNSTATED),
        response=log.unrounded_response,
        handling=part(handling, is_answered),
        wait=unknown,
        turnout=part(turnout, is_ours),
        travel=part(travel, is_ours),
        full_alarm=unknown,
        busy=unknown,
        overlaps=unknown,
    )


def _stations(log: CallLog, territory: Territory) -> Positions:
    """Return the station of each of the log's units, or a negative number."""
    return territory.from_site_positions(log.units.site.clip(UNSTATED)).astype(np.int64)


def _with_waits(record: Record, log: CallLog) -> Record:
    """Take a long time to dispatch as a wait, where the unit had just come free."""
    if np.isnan(record.handling).all():
        return record
    over_usual = (record.handling - np.nanmedian(record.handling)).clip(0)
    wait = np.where(log.was_awaited[log.calls.first], over_usual, 0)
    return record._replace(handling=record.handling - wait, wait=wait)
