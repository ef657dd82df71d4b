"""A log beside the fleet that answered it, and which of its times can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sectorize.calls.log import UNSTATED, CallLog, under_way
from sectorize.model.arrays import Mask, Positions
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.response.replay.fit.crews import LoggedFleet
from sectorize.response.replay.fit.needs import FEWEST_TIMES
from sectorize.response.replay.fleet import main_units_by_hour
from sectorize.response.replay.model import MAIN_TYPE

# A call cannot have waited if no more than this share of the fleet was spoken for. The
# rest of the fleet may have been on its way back, or away.
_QUIET_SHARE_OF_FLEET = 0.7


@dataclass(frozen=True, eq=False)
class Evidence:
    """What each part of the fit works from.

    Attributes:
        log: The calls.
        fleet: The units behind them.
        territory: The regions, and the stations that had those units.
        settings: The `[queueing]` table as it was written.
    """

    log: CallLog
    fleet: LoggedFleet
    territory: Territory
    settings: QueueingSettings

    @cached_property
    def has_dispatch(self) -> bool:
        """Whether the log says when units were assigned."""
        return self.log.has(self.log.units.dispatch)

    @cached_property
    def has_departure(self) -> bool:
        """Whether it says when they set off."""
        return self.log.has(self.log.units.departure)

    @cached_property
    def has_stations(self) -> bool:
        """Whether it says where they came from."""
        return bool((self.log.units.site >= 0).any())

    @cached_property
    def own(self) -> Positions:
        """Each call's own station, or `UNSTATED`."""
        regions = self.log.calls.region
        return np.where(regions >= 0, self.territory.today[regions], UNSTATED)

    @cached_property
    def is_quiet(self) -> Mask:
        """Which calls found so few units spoken for that they cannot have waited."""
        log = self.log
        is_main = ~self.fleet.is_outside & (self.fleet.unit_types == MAIN_TYPE)
        came_in = log.calls.minute[log.units.call[is_main]]
        freed = came_in + log.freed(self.settings.on_site_minutes)[is_main]
        no_groups = np.zeros(len(log), dtype=np.int64)
        spoken_for = under_way(
            came_in,
            freed,
            no_groups[log.units.call[is_main]],
            log.calls.minute,
            no_groups,
        )
        on_duty = main_units_by_hour(self.territory, self.fleet.crews).sum(axis=0)
        crowding = spoken_for / on_duty[log.hour_of_day].clip(1)
        # However busy the service, its quietest calls are the best that there are.
        quietest = np.sort(crowding)[min(len(log), 10 * FEWEST_TIMES) - 1]
        return np.asarray(crowding <= max(_QUIET_SHARE_OF_FLEET, quietest))

    @cached_property
    def is_timely(self) -> Mask:
        """For each unit, whether it is ours, and its times from `sent` hold no wait."""
        units = self.log.units
        has_no_wait = self.is_quiet[units.call]
        if self.has_dispatch:
            has_no_wait = ~np.isnan(units.dispatch)
        return has_no_wait & ~self.fleet.is_outside
