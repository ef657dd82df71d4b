"""What a lost call counts as, so that losing one never scores better than answering.

A call that finds every unit busy is lost, and enters the response times as
`queueing.loss_minutes`. Were that less than a real response, a fleet would improve its
mean response by having too few units to answer the farthest calls.
"""

import math

import numpy as np

from sectorize.model.arrays import Floats
from sectorize.model.errors import counted
from sectorize.model.sites import Sites
from sectorize.model.territory import Territory
from sectorize.response.queueing.settings import QueueingSettings
from sectorize.study.keys.schema import StudySettings

USUAL_LOSS_MINUTES = QueueingSettings().loss_minutes
"""The default wherever no response is slower than it."""

_MOST_LOSS_MINUTES = 1e6  # The key's own limit: stored settings must be valid again.


def with_default_loss(settings: StudySettings, *all_sites: Sites) -> StudySettings:
    """Fill in `queueing.loss_minutes`, unless the study sets it.

    The default is the usual one or, if that is longer, the slowest response of any
    site to any region, rounded up to whole minutes. Closed sites count too, so that it
    is the same for every fleet.

    Args:
        settings: The study's settings, which may hold an earlier default.
        *all_sites: The study's sites, and those of any study that it is compared with.

    Returns:
        Settings in which the key still counts as not given, so that the default is
        worked out afresh when the lead time changes.
    """
    queueing = settings.queueing
    if "loss_minutes" in queueing.model_fields_set:
        return settings
    slowest = max(_slowest_response(sites, queueing) for sites in all_sites)
    minutes = float(np.clip(np.ceil(slowest), USUAL_LOSS_MINUTES, _MOST_LOSS_MINUTES))
    if minutes == queueing.loss_minutes:
        return settings
    values = dict(queueing) | {"loss_minutes": minutes}
    filled = QueueingSettings.model_construct(set(queueing.model_fields_set), **values)
    return settings.model_copy(update={"queueing": filled})


def loss_notices(territory: Territory, queueing: QueueingSettings) -> list[str]:
    """Say why the default is longer than usual, or that the value rewards a loss.

    Args:
        territory: Its stations with units are those that can be sent to a call.
        queueing: The settings, after `with_default_loss`.
    """
    if not queueing.wanted:
        return []
    if rewarded := _rewarded_loss(territory, queueing):
        return [rewarded]
    if has_raised_default(queueing):
        return [
            f"By default, queueing.loss_minutes = {queueing.loss_minutes:g}: the "
            "slowest response (lead time plus travel) of any site to any region, "
            "rounded up, so that losing a call never scores better than answering it."
        ]
    return []


def has_raised_default(queueing: QueueingSettings) -> bool:
    """Return whether `loss_minutes` is a default that is longer than the usual one."""
    is_default = "loss_minutes" not in queueing.model_fields_set
    return is_default and queueing.loss_minutes > USUAL_LOSS_MINUTES


def _rewarded_loss(territory: Territory, queueing: QueueingSettings) -> str | None:
    """Describe the responses that are slower than a lost call, if there are any."""
    loss = queueing.loss_minutes
    if loss >= _slowest_response(territory.sites, queueing):
        return None  # The common case, settled without a pass over the matrix.

    responses = territory.travel_minutes + _leads(territory.lead_minutes, queueing)
    is_slower = np.isfinite(responses) & (responses > loss)
    is_slower[territory.demand == 0] = False
    is_slower[:, territory.units == 0] = False
    if not is_slower.any():
        return None

    n_regions = int(is_slower.any(axis=1).sum())
    slowest = float(responses.max(where=is_slower, initial=0.0))
    n_own = int(is_slower[np.arange(territory.n_regions), territory.today].sum())
    own = "A region's own" if territory.has_current_plan else "The nearest"
    own_count = f"{n_own:,}" if n_own else "none"
    # Upwards, so that the figure shown is never at or under the key's value.
    shown = math.ceil(round(slowest * 10, 9)) / 10
    return (
        f"queueing.loss_minutes = {loss:g} is less than the response of some station "
        f"to {counted(n_regions, 'region')} (the slowest takes {shown:g} minutes), so "
        "losing a call there can score better than answering it. "
        f"{own} station is that slow for {own_count} of them. "
        f"Set it to {math.ceil(slowest)} or more, or leave it out."
    )


def _slowest_response(sites: Sites, queueing: QueueingSettings) -> float:
    """Return the longest finite lead time plus travel, over all sites and regions."""
    leads = _leads(sites.lead_minutes, queueing)
    return float((sites.longest_travel_minutes + leads).max())


def _leads(own_minutes: Floats, queueing: QueueingSettings) -> Floats:
    """Return each station's own lead time, or else the general one."""
    return np.where(np.isnan(own_minutes), queueing.lead_minutes, own_minutes)
