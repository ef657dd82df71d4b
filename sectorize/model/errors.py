"""The errors and notices that users see, and helpers for their wording."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """The study, its data or a given folder cannot be used.

    Attributes:
        problems: One message for each fault.
        notices: What had been assumed by then, which is often the cause.
    """

    def __init__(self, *problems: str, notices: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.notices = tuple(notices)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(Exception):
    """There is no plan to give that keeps the constraints.

    Attributes:
        proven: True if no such plan exists, and False if only none was found.
    """

    def __init__(self, message: str, proven: bool = True) -> None:
        super().__init__(message)
        self.proven = proven


class SectorizeWarning(UserWarning):
    """A warning about a result, which does not stop the work."""


_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def warn(message: str) -> None:
    """Add a notice to the innermost `noting` block, or outside one issue a warning."""
    notices = _notices.get()
    if notices is None:
        warnings.warn(message, SectorizeWarning, stacklevel=2)
    elif message not in notices:
        notices.append(message)


@contextmanager
def noting() -> Iterator[list[str]]:
    """Collect each distinct message of `warn` in the list that this yields."""
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


def gather(*steps: Callable[[], Any]) -> list[Any]:
    """Call every step, even after one fails, so that one pass lists every problem.

    Returns:
        What each step returned.

    Raises:
        InputError: With the distinct problems of all the steps that raised one.
    """
    outcomes = []
    problems: list[str] = []
    failed = False
    for step in steps:
        try:
            outcomes.append(step())
        except InputError as fault:
            failed = True
            problems.extend(fault.problems)
    if failed:
        raise InputError(*dict.fromkeys(problems))
    return outcomes


def listed(names: Iterable[object], most: int = 6) -> str:
    """Join the first `most` names for a message, as in "a, b, c and 4 more"."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    if len(texts) <= most:
        return shown
    return f"{shown} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in "1 region" or "1,200 regions"."""
    plural = "" if number == 1 else "s"
    return f"{number:,} {noun}{plural}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" where a known word is close, or else nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if not close:
        return ""
    return f" Did you mean '{by_folded[close[0]]}'?"
