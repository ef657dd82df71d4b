"""The parts of a model that are sized by replaying the log's own service.

Who goes is explained in the simplest way that reproduces the log. A model that is far
from its log in every way is marked, and gives no figures.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from sectorize.calls.log import UNSTATED
from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import warn
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.fit import unavailability
from sectorize.response.replay.fit.agreement import Miss, worst_miss
from sectorize.response.replay.fit.evidence import Evidence
from sectorize.response.replay.fit.level import Arrivals, with_level
from sectorize.response.replay.fit.needs import FEWEST_TIMES
from sectorize.response.replay.model import Crews, ResponseModel
from sectorize.response.replay.scorer import Replay
from sectorize.response.replay.scores import ReplayScores
from sectorize.response.replay.stream import draw_stream
from sectorize.response.replay.trips import trips_of

# So many simulated calls give a mean trip to half a percent, even where calls queue.
# A short log's own chance is soon the larger.
_MOST_CALLS = 150_000
_CALLS_FOR_EACH_LOGGED = 20

# Under this size of miss, no other explanation is tried.
_NEAR_ENOUGH = 0.25

_STATIONS_IN_TURN = (2, 3, 5, 8)


def calibrated(model: ResponseModel, known: Evidence) -> ResponseModel:
    """Return the model with who goes and the level of its trips, or with its misfit."""
    if not known.log.has_responses and not known.has_stations:
        return model
    calibration = _Calibration(model, known)
    tried = []
    for candidate in calibration.explanations():
        scores = calibration.replayed(candidate)
        tried.append((worst_miss(known, scores).size, candidate, scores))
        if tried[-1][0] < _NEAR_ENOUGH:
            break
    size, model, scores = min(tried, key=lambda each: each[0])
    asked = known.settings
    if scores.is_overloaded and (asked.calls_per_hour or asked.waiting is False):
        # The study is not of the log's load, so that load tells nothing of it.
        return model
    crews = model.crews
    if crews.in_turn:
        warn(
            f"In {known.log.file}, calls often go to another station while their own "
            f"is free. The replay gives {crews.in_turn:.0%} of them to the unit that "
            f"has been free longest, among the first {crews.turn_among} stations."
        )

    model = calibration.levelled(model, scores)
    miss = Miss()
    if size >= _NEAR_ENOUGH:
        miss = worst_miss(known, calibration.replayed(model))
    return replace(model, misfit=_refusal(known, miss)) if miss.size > 1 else model


class _Calibration:
    def __init__(self, model: ResponseModel, known: Evidence) -> None:
        self._model = model
        self._known = known
        rate = known.log.calls_per_hour
        count = min(_MOST_CALLS, _CALLS_FOR_EACH_LOGGED * len(known.log))
        random = np.random.default_rng(0)
        territory = known.territory
        self._stream = draw_stream(model, territory.n_regions, rate, count, random)
        self._service = Service.of(territory, QueueingSettings(calls_per_hour=rate))

    def replayed(self, model: ResponseModel) -> ReplayScores:
        replay = Replay(self._service, model, self._stream)
        return replay.score_plan(self._known.territory.today)

    def explanations(self) -> Iterator[ResponseModel]:
        """Yield models with time away, with calls taken in turn, and simpler ones."""
        known = self._known
        model = self._model
        if known.has_stations and (known.own >= 0).any():
            answers = unavailability.answers_in(known, model)
            ids = known.territory.station_ids
            for among in (0, *sorted({min(at, len(ids)) for at in _STATIONS_IN_TURN})):
                crews = unavailability.fit_unavailability(
                    model.crews, answers, ids, self._missed_shares, among
                )
                yield replace(model, crews=crews)
                if not (crews.away_alone or crews.away_together or crews.in_turn):
                    break
        yield model
        if model.travel.is_nominal:
            # The study's own times may hold all the spread that the log has.
            scatter = np.full_like(model.travel.scatter, model.travel.scatter.mean())
            yield replace(model, travel=replace(model.travel, scatter=scatter))

    def levelled(self, model: ResponseModel, scores: ReplayScores) -> ResponseModel:
        """Scale the trips so that first arrivals take as long as they do in the log."""
        known = self._known
        log = known.log
        first = log.calls.first
        minutes = log.response - log.sent[first]
        came = log.units.site[first]
        is_known = (minutes > 0) & ~known.fleet.is_outside[first]
        if known.has_dispatch:
            is_known &= known.is_timely[first]
        if (came[is_known] >= 0).sum() > is_known.sum() / 2:
            is_known &= came >= 0
        if is_known.sum() < FEWEST_TIMES:
            return model

        own = known.territory.to_site_positions(known.own)
        is_own = (came == own)[is_known & (came >= 0) & (own >= 0)]
        logged = Arrivals(
            minutes=minutes[is_known],
            regions=log.calls.region[is_known],
            hold_waits=not known.has_dispatch,
            own_share=float(is_own.mean()) if len(is_own) else None,
        )
        sites = known.territory.to_site_positions(scores.record.station)
        record = scores.record.rows(~np.isin(sites, log.untimed_sites))
        return with_level(model, logged, record)

    def _missed_shares(self, crews: Crews) -> Floats:
        scores = self.replayed(replace(self._model, crews=crews))
        came = scores.replayed.station
        kinds = np.where(scores.setup.is_counted & (came >= 0), self._kinds, UNSTATED)
        own = scores.first_due[self._stream.calls.region]
        return unavailability.missed_shares(kinds, came != own)

    @cached_property
    def _kinds(self) -> Positions:
        territory = self._known.territory
        layout = trips_of(territory, self._model).layout
        calls = self._stream.calls
        return unavailability.kinds_of_calls(
            territory, layout, calls.region, calls.offset
        )


def _refusal(known: Evidence, miss: Miss) -> str:
    log = known.log
    remedy = "Check the stations' units, and that calls.columns has each column right."
    if np.isnan(log.units.on_site).all():
        remedy = (
            "It has no closing times, so check queueing.on_site_minutes, which is "
            f"{known.settings.on_site_minutes:g}, and the stations' units."
        )
    return (
        f"No model that was tried reproduces {log.file}. The nearest gives "
        f"{miss.words}. {remedy} To go on without response times, set "
        'queueing.method = "none".'
    )
