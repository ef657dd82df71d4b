"""The settings that a call log implies, each doubted aloud where it is implausible."""

from typing import NamedTuple

import numpy as np

from sectorize.calls.log import Log
from sectorize.model.arrays import Floats
from sectorize.model.errors import counted, listed, warn
from sectorize.study.keys.schema import StudySettings
from sectorize.study.workload.fit import ResponseFit, fit_response

# Values taken from a log are rounded, so that the last bits of a sum, which can differ
# between machines, do not reach stored settings or the keys of a sweep's runs.
_SPEED_DECIMALS = 6
_QUEUEING_DECIMALS = 9

# In straight lines, slower is a walk, and faster is more than roads that bend allow.
_SLOWEST_KMH = 5
_FASTEST_KMH = 90
# A slope within this many standard errors of zero may be no slope at all.
_ERRORS_FROM_ZERO = 2
# A crew that is called in from home has usually set off by then.
_LONGEST_USUAL_LEAD_MINUTES = 10

# A mean is doubted if this share of the calls, the longest, raise it by this factor.
_SHARE_OF_LONGEST = 0.02
_NOTABLE_RISE = 1.5

# Below this, the time on site stays the plain mean, which a planner can check.
_NOTABLE_EXTRA_WORK = 0.1


class _Travel(NamedTuple):
    """The lead time and the speed to use. None leaves a key at its default."""

    lead_minutes: float | None
    speed_kmh: float | None = None


def derived_settings(
    settings: StudySettings, log: Log, travel: Floats | None, is_straight: bool
) -> StudySettings:
    """Return the study's settings, with what the log shows where they are silent.

    That is the call rate, the times on site and to set off, and the speed of travel in
    straight lines.

    Args:
        settings: The keys as given.
        log: The calls.
        travel: Each call's modelled travel in minutes, or not a number. With None,
            nothing is fitted.
        is_straight: Whether travel is in straight lines.
    """
    has_responses = not np.isnan(log.minutes("response")).all()
    is_replay = settings.queueing.takes_replay(has_responses)
    _warn_of_merged_rows(log, is_replay)
    given = settings.queueing.model_fields_set
    if "lead_minutes" in given:
        lead: float | None = settings.queueing.lead_minutes
    else:
        lead = _mean(log, "lead")

    if travel is not None:
        has_speed = "speed_kmh" in settings.travel.model_fields_set
        fitted = _Travel(lead)
        if is_straight and not has_speed:
            fitted = _fitted_speed(settings, log, travel, lead)
        if fitted.speed_kmh is not None:
            settings = settings.with_keys("travel", speed_kmh=fitted.speed_kmh)
        lead = fitted.lead_minutes
        if lead is None:
            lead = _fitted_lead(log, travel)
    if "lead_minutes" not in given and lead and lead > _LONGEST_USUAL_LEAD_MINUTES:
        warn(
            f"{log.table.name} gives a lead time of {lead:.3g} minutes, which is "
            "unusually long. Check its times, or set queueing.lead_minutes."
        )

    on_site = None if "on_site_minutes" in given else _on_site(log, is_replay)
    found = {
        "calls_per_hour": len(log.table) / log.hours,
        "on_site_minutes": on_site,
        "lead_minutes": lead,
    }
    taken = {
        key: round(value, _QUEUEING_DECIMALS)
        for key, value in found.items()
        if value is not None and key not in given
    }
    if taken:
        values = listed(f"{key} = {value:.4g}" for key, value in taken.items())
        is_unused = is_replay and has_responses and set(taken) != {"calls_per_hour"}
        warn(
            f"From the {counted(len(log.table), 'call')} in {log.hours:,.0f} hours "
            f"of {log.table.name}: {values}."
            + (" The replay fits times of its own." if is_unused else "")
        )
    return settings.with_keys("queueing", **taken)


def _warn_of_merged_rows(log: Log, is_replay: bool) -> None:
    if not log.account.merged:
        return
    n_cancelled = int(log.units.durations.is_cancelled.sum())
    cancelled = f", {n_cancelled:,} of them cancelled" if n_cancelled else ""
    warn(
        f"{log.table.name} has a row for each unit: {len(log.units.table):,} "
        f"rows{cancelled}, for {counted(len(log.table), 'call')}. A call's times are "
        "those of its first unit to arrive"
        + ("." if is_replay else ", and the model sends it only one.")
    )


def _on_site(log: Log, is_replay: bool) -> float | None:
    """Return the mean time on site, less what cancelled calls would wrongly add.

    The queueing models give every call a response and a time on site. Where that would
    notably overstate the units' work, the time is lowered until the total is the log's.
    """
    on_site = _mean(log, "on_site")
    is_cancelled = log.is_cancelled
    if not on_site or not is_cancelled.any():
        return on_site or None
    responses = log.minutes("response")
    if np.isnan(responses).all():
        return on_site

    full_minutes = float(np.nanmean(responses)) + on_site
    brief_minutes = log.units.durations.close[log.first_units][is_cancelled].mean()
    excess = float(is_cancelled.mean() * (full_minutes - brief_minutes))
    if excess <= 0:
        return on_site
    overstated = excess / (full_minutes - excess)
    facts = (
        f"{log.table.name}: {counted(int(is_cancelled.sum()), 'call')} with no arrival "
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


def _mean(log: Log, kind: str) -> float | None:
    """Return the mean of one kind of time, with a notice if a few calls decide it."""
    minutes = log.minutes(kind)
    minutes = np.sort(minutes[~np.isnan(minutes)])
    if not len(minutes):
        return None
    mean = float(minutes.mean())
    n_longest = int(np.ceil(_SHARE_OF_LONGEST * len(minutes)))
    others = minutes[:-n_longest]
    if len(others) and mean > _NOTABLE_RISE * others.mean():
        warn(
            f"{log.table.name}: the mean {kind.replace('_', '-')} time is {mean:.3g} "
            f"minutes, but {others.mean():.3g} without the longest {n_longest:,} of "
            f"{len(minutes):,}. If those are late entries, set queueing.{kind}_minutes."
        )
    return mean


def _fitted_speed(
    settings: StudySettings, log: Log, travel: Floats, lead: float | None
) -> _Travel:
    """Fit the speed, and the lead time if it is None, unless the result is absurd."""
    file = log.table.name
    observed = log.minutes("response")
    if lead is not None and "lead_minutes" not in settings.queueing.model_fields_set:
        # A call that was slow to be sent says nothing of the speed.
        delays = np.nan_to_num(log.minutes("lead") - lead)
        observed = observed - delays
    fit = fit_response(observed, travel, lead, None)
    if fit is None:
        return _Travel(lead)
    if fit.travel_factor <= _ERRORS_FROM_ZERO * fit.factor_error:
        warn(
            f"No speed is fitted to {file}, since its {fit.calls:,} responses do not "
            "clearly grow with the distance from the station."
        )
        return _Travel(lead)

    speed_kmh = round(settings.travel.speed_kmh / fit.travel_factor, _SPEED_DECIMALS)
    if not _SLOWEST_KMH <= speed_kmh <= _FASTEST_KMH:
        warn(
            f"The responses in {file} fit a straight-line speed of {speed_kmh:,.1f} "
            f"km/h, which is not used, as it is not between {_SLOWEST_KMH} and "
            f"{_FASTEST_KMH}. Check their unit, and whether units start at the station."
        )
        return _Travel(lead)
    warn(
        f"Straight-line speed is {speed_kmh:.3g} km/h, "
        f"fitted to the responses in {file}."
    )
    _warn_of_outliers(fit, file)
    return _Travel(fit.lead_minutes, speed_kmh)


def _fitted_lead(log: Log, travel: Floats) -> float | None:
    fit = fit_response(log.minutes("response"), travel, None, 1.0)
    if fit is None:
        return None
    _warn_of_outliers(fit, log.table.name)
    if round(fit.lead_minutes, _QUEUEING_DECIMALS) < 0:
        warn(
            f"The responses in {log.table.name} are {-fit.lead_minutes:.3g} minutes "
            "shorter on average than the modelled travel alone, so the lead time is 0. "
            "Check the travel times."
        )
    return max(0.0, fit.lead_minutes)


def _warn_of_outliers(fit: ResponseFit, file: str) -> None:
    if fit.outliers:
        warn(
            f"{file}: {fit.outliers:,} of {fit.calls:,} responses left out of the fit, "
            "as far from what the travel explains."
        )
