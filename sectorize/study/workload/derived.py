"""The settings that a call log implies, with a warning for any that is implausible."""

import numpy as np

from sectorize.calls.durations import LONGEST_MINUTES
from sectorize.calls.log import CallLog
from sectorize.model.arrays import Floats
from sectorize.model.errors import counted, listed, warn
from sectorize.response.replay.model import ResponseModel
from sectorize.study.keys.schema import StudySettings

# Values taken from a log are rounded, so that the last bits of a sum, which can differ
# between machines, do not reach stored settings or the keys of a sweep's runs.
_DECIMALS = 9

# In straight lines, slower is a walk, and faster is more than roads that bend allow.
_SLOWEST_KMH = 5
_FASTEST_KMH = 90
# A crew that is called in from home has usually set off by then.
_LONGEST_USUAL_LEAD_MINUTES = 10

# A mean is doubted if this share of the calls, the longest, raise it by this factor.
_SHARE_OF_LONGEST = 0.02
_NOTABLE_RISE = 1.5

# Below this, the time on site stays the plain mean, which a planner can check.
_NOTABLE_EXTRA_WORK = 0.1


def derived_settings(
    settings: StudySettings,
    log: CallLog,
    model: ResponseModel | None,
    is_straight: bool,
) -> StudySettings:
    """Return the study's settings, with what the log shows where they are silent.

    That is the call rate, the times on site and to set off, and the mean speed of
    travel in straight lines.

    Args:
        settings: The keys as given.
        log: The calls.
        model: The model that is fitted to them, if there is one.
        is_straight: Whether travel is in straight lines.
    """
    is_replay = model is not None and settings.queueing.takes_replay(log.has_responses)
    _warn_of_merged_rows(log, is_replay)
    given = settings.queueing.model_fields_set
    lead = None
    if "lead_minutes" not in given:
        lead = _mean(log, "lead", log.units.departure)
    if model and log.has_responses and lead is None:
        lead = model.lead_minutes
    if model and is_straight and not model.travel.is_nominal:
        settings = _with_fitted_speed(settings, model, log.file)
    if "lead_minutes" not in given and lead and lead > _LONGEST_USUAL_LEAD_MINUTES:
        warn(
            f"{log.file} gives a lead time of {lead:.3g} minutes, which is "
            "unusually long. Check its times, or set queueing.lead_minutes."
        )

    on_site = None if "on_site_minutes" in given else _on_site(log, is_replay)
    found = {
        "calls_per_hour": log.calls_per_hour,
        "on_site_minutes": on_site,
        "lead_minutes": lead,
    }
    taken = {
        key: round(value, _DECIMALS)
        for key, value in found.items()
        if value is not None and key not in given
    }
    if taken:
        values = listed(f"{key} = {value:.4g}" for key, value in taken.items())
        is_unused = is_replay and log.has_responses and set(taken) != {"calls_per_hour"}
        warn(
            f"From the {counted(len(log), 'call')} in {len(log.hours):,} hours "
            f"of {log.file}: {values}."
            + (" The replay fits times of its own." if is_unused else "")
        )
    return settings.with_keys("queueing", **taken)


def _warn_of_merged_rows(log: CallLog, is_replay: bool) -> None:
    if not log.account.merged:
        return
    n_cancelled = int(log.units.is_cancelled.sum())
    cancelled = f", {n_cancelled:,} of them cancelled" if n_cancelled else ""
    warn(
        f"{log.file} has a row for each unit: {len(log.units.call):,} "
        f"rows{cancelled}, for {counted(len(log), 'call')}. A call's times are "
        "those of its first unit to arrive"
        + ("." if is_replay else ", and the model sends it only one.")
    )


def _on_site(log: CallLog, is_replay: bool) -> float | None:
    """Return the mean time on site, less what cancelled calls would wrongly add.

    The queueing models give every call a response and a time on site. Where that would
    notably overstate the units' work, the time is lowered until the total is the log's.
    """
    on_site = _mean(log, "on_site", log.units.on_site)
    is_cancelled = np.bincount(log.units.call, ~log.units.is_cancelled) == 0
    if not on_site or not is_cancelled.any():
        return on_site or None
    if not log.has_responses:
        return on_site

    full_minutes = float(np.nanmean(log.response)) + on_site
    brief_minutes = log.units.close[log.calls.first][is_cancelled].mean()
    excess = float(is_cancelled.mean() * (full_minutes - brief_minutes))
    if excess <= 0:
        return on_site
    overstated = excess / (full_minutes - excess)
    facts = (
        f"{log.file}: {counted(int(is_cancelled.sum()), 'call')} with no arrival "
        f"ended after {brief_minutes:.3g} minutes on average, as if cancelled."
    )
    is_lowered = overstated > _NOTABLE_EXTRA_WORK and excess < on_site
    if is_replay:
        warn(f"{facts} The replay keeps their units busy for no longer than that.")
        return on_site - excess if is_lowered else on_site
    if not is_lowered:
        warn(
            f"{facts} The model takes each as a full call, which overstates the work "
            f"of a call by {overstated:.1%}."
        )
        return on_site
    warn(
        f"{facts} As full calls they would overstate the work of a call by "
        f"{overstated:.0%}, so the others' {on_site:.3g} minutes on site are lowered "
        f"to a mean of {on_site - excess:.3g} for all."
    )
    return on_site - excess


def _mean(log: CallLog, kind: str, of_units: Floats) -> float | None:
    """Return the first units' mean of one kind of time. Warn if a few decide it."""
    minutes = of_units[log.calls.first]
    minutes = np.sort(minutes[minutes <= LONGEST_MINUTES[kind]])
    if not len(minutes):
        return None
    mean = float(minutes.mean())
    n_longest = int(np.ceil(_SHARE_OF_LONGEST * len(minutes)))
    others = minutes[:-n_longest]
    if len(others) and mean > _NOTABLE_RISE * others.mean():
        warn(
            f"{log.file}: the mean {kind.replace('_', '-')} time is {mean:.3g} "
            f"minutes, but {others.mean():.3g} without the longest {n_longest:,} of "
            f"{len(minutes):,}. If those are late entries, set queueing.{kind}_minutes."
        )
    return mean


def _with_fitted_speed(
    settings: StudySettings, model: ResponseModel, file: str
) -> StudySettings:
    """Record the mean speed of the model's trips, which a planner can check."""
    travel = model.travel
    minutes = travel.mean_minutes * travel.scatter.mean()
    if not (minutes and travel.mean_nominal):
        return settings
    speed_kmh = float(settings.travel.speed_kmh * travel.mean_nominal / minutes)
    if not _SLOWEST_KMH <= speed_kmh <= _FASTEST_KMH:
        warn(
            f"The responses in {file} fit a straight-line speed of {speed_kmh:,.1f} "
            f"km/h, which is not between {_SLOWEST_KMH} and {_FASTEST_KMH}. Check "
            "their unit, and whether units start at the station."
        )
        return settings
    return settings.with_keys("travel", speed_kmh=round(speed_kmh, _DECIMALS))
