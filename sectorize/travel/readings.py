"""The ways in which a travel table's ids could be read, and the choice among them."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sectorize.io.tables.ids import Roster
from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError, noting, warn
from sectorize.travel.agreement import Map
from sectorize.travel.settings import UNCHECKED

# A reading agrees with the map from this score up, less what chance could take off.
_AGREEING_SCORE = 0.5

# One that the table does not state needs this score, or it may be a coincidence.
_SURE_SCORE = 0.7

# Scores that are closer than this do not tell two readings apart.
_CLEAR_LEAD = 0.3


class Reading(NamedTuple):
    """One way to match a table's values to regions and origins.

    Attributes:
        read: Returns regions x origins, or raises `InputError` if the ids do not fit.
        is_stated: Whether the study or the table's own headers say to read it so.
        words: What it takes for the ids, for a notice. The plain reading has none.
    """

    read: Callable[[], Floats]
    is_stated: bool
    words: str = ""


class _Outcome(NamedTuple):
    reading: Reading
    values: Floats
    notices: list[str]


def choose_reading(
    name: str, readings: Sequence[Reading], on: Map | None, origins: Roster, remedy: str
) -> Floats:
    """Return the values under the first stated reading, unless the map shows another.

    Args:
        name: The table's name.
        readings: The possible readings, with the stated ones first.
        on: The places to check them against, if there are any.
        origins: The ids of the origins.
        remedy: A sentence that names the key that settles the reading.

    Raises:
        InputError: If no reading agrees with the map, or nothing tells which is meant.
    """
    faults: list[InputError] = []
    possible = [one for one in readings if on or one.is_stated]
    outcomes = []
    for outcome in _distinct_outcomes(possible, faults):
        outcomes.append(outcome)
        # No later reading could have a clear lead over this one.
        if outcome.reading.is_stated and (
            not on or on.sample(outcome.values).score() > 1 - _CLEAR_LEAD
        ):
            break
    stated = [one for one in outcomes if one.reading.is_stated]
    chosen = _agreeing(outcomes, on) if on else stated[:1]
    if not chosen and not stated and faults:
        raise faults[0]
    if len(chosen) > 1 or not (chosen or stated):
        raise InputError(f"{name} could be read in more than one way. {remedy}")
    if not chosen:
        raise InputError(
            f"{name} does not agree with the map: its quickest trips are not between "
            "the nearest places. Check that its ids are your own, and not the row "
            f"numbers that a routing tool gives. {f'{remedy} {UNCHECKED}'.strip()}"
        )

    reading, values, notices = chosen[0]
    if on and len(exchanged := on.sample(values).exchanged_origins()):
        raise InputError(
            f"{name} does not agree with the map: the times of the {origins.noun} "
            f"{origins.name(exchanged)} fit one another's places. Check their ids, and "
            f"their coordinates in {origins.file}. {UNCHECKED}"
        )
    for notice in notices:
        warn(notice)
    if reading.words:
        why = "" if reading.is_stated else ", which alone agrees with the map"
        warn(f"{name} is read with {reading.words}{why}.")
    return values


def _distinct_outcomes(
    readings: Sequence[Reading], faults: list[InputError]
) -> Iterator[_Outcome]:
    """Try each reading, and add the faults of the stated ones to `faults`."""
    seen: list[Floats] = []
    for reading in readings:
        try:
            with noting() as notices:
                values = reading.read()
        except InputError as fault:
            faults.extend([fault] if reading.is_stated else [])
            continue
        if not any(np.array_equal(values, other, equal_nan=True) for other in seen):
            seen.append(values)
            yield _Outcome(reading, values, notices)


def _agreeing(outcomes: list[_Outcome], on: Map) -> list[_Outcome]:
    """Return the readings that agree best, or only the first stated one of those."""
    scored = []
    for outcome in outcomes:
        sample = on.sample(outcome.values)
        score = sample.score()
        agrees = score >= _AGREEING_SCORE - sample.chance or not sample.is_telling
        if agrees if outcome.reading.is_stated else score >= _SURE_SCORE:
            scored.append((score, outcome))
    best = max((score for score, _ in scored), default=0.0)
    close = [outcome for score, outcome in scored if score > best - _CLEAR_LEAD]
    return close[:1] if close and close[0].reading.is_stated else close
