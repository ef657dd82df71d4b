"""The calls and the probes of a simulation, drawn once for every plan."""

from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.response.queueing.intervals import BATCHES
from sectorize.response.queueing.service import Service
from sectorize.response.queueing.settings import QueueingSettings

# More probes a call cost more time, and see much the same state of the fleet.
_PROBES = 2

# The fleet starts idle. It warms up for this many times on site, or for one call in
# so many if that is longer, but never for more calls than are counted.
_WARM_UP_SERVICES = 20
_CALLS_FOR_EACH_WARM_UP_CALL = 50


class Calls(NamedTuple):
    """A stream of calls: a warm-up, and then batches that each probe all regions alike.

    Attributes:
        minutes: When each call arrives.
        regions: Where each call is.
        on_site_minutes: How long each keeps a unit after its arrival.
        response_factors: What each call's response is multiplied by in a unit's busy
            time. It is 1, except that under the papers' model the whole busy time is
            exponential.
        rotation: The regions in the order in which they are probed. That is by id, so
            that the order of a file's rows changes nothing.
        warm_up: How many of the first calls are not counted.
        probes_a_batch: A whole multiple of the regions, spread evenly over its calls.
    """

    minutes: Floats
    regions: Positions
    on_site_minutes: Floats
    response_factors: Floats
    rotation: Positions
    warm_up: int
    probes_a_batch: int

    @classmethod
    def drawn(
        cls, service: Service, count: int, random: np.random.Generator
    ) -> "Calls":
        """Draw a warm-up, and about `count` calls after it.

        The count is rounded so that each batch is a whole multiple of the regions.
        Where the regions far outnumber a batch's calls, each call probes more instead.
        """
        settings = service.settings
        territory = service.territory
        n_regions = territory.n_regions
        call_rate = service.call_rates.sum()

        rounds = round(count / BATCHES / n_regions)
        batch_size = rounds * n_regions or count // BATCHES
        wanted_warm_up = max(
            count / _CALLS_FOR_EACH_WARM_UP_CALL,
            _WARM_UP_SERVICES * call_rate * settings.on_site_minutes,
        )
        warm_up = int(min(count, wanted_warm_up))
        total = warm_up + BATCHES * batch_size

        minutes = random.exponential(1 / call_rate, total).cumsum()
        by_id = np.argsort(territory.region_ids).astype(np.uint32)
        regions = by_id[random.choice(n_regions, total, p=territory.demand[by_id])]
        factors = _on_site_factors(settings, total, random)
        exponential = settings.on_site_distribution == "exponential"
        return cls(
            minutes=minutes,
            regions=regions,
            on_site_minutes=factors * settings.on_site_minutes,
            response_factors=factors if exponential else np.ones(total),
            rotation=by_id,
            warm_up=warm_up,
            probes_a_batch=max(1, _PROBES * rounds) * n_regions,
        )


def _on_site_factors(
    settings: QueueingSettings, count: int, random: np.random.Generator
) -> Floats:
    """Draw factors with a mean of 1, from the distribution of the time on site."""
    if settings.on_site_distribution == "exponential":
        return random.exponential(size=count)
    if settings.on_site_distribution == "fixed":
        return np.ones(count)
    log_variance = np.log1p(settings.on_site_variation**2)
    return random.lognormal(-log_variance / 2, np.sqrt(log_variance), count)
