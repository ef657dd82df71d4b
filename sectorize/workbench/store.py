"""Scenarios and their histories, in SQLite, so that each edit is kept whole at once."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sectorize.model.errors import InputError
from sectorize.workbench.scenario_state import ScenarioState

FILE = "scenarios.sqlite"
"""What marks a folder as a workbench's."""

_FORMAT = 1

_STEPS_KEPT = 500
"""More than anyone undoes, and some megabytes on a city."""

_TABLES = """
CREATE TABLE IF NOT EXISTS source (path TEXT);
CREATE TABLE IF NOT EXISTS scenarios (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, step INTEGER, revision INTEGER
);
CREATE TABLE IF NOT EXISTS drafts (
    scenario INTEGER, step INTEGER, gesture TEXT, body BLOB,
    PRIMARY KEY (scenario, step)
);
CREATE TABLE IF NOT EXISTS exports (folder TEXT PRIMARY KEY, name TEXT);
"""


class NotFoundError(InputError):
    """A request names something that is not there, or is no longer."""


class Scenario(NamedTuple):
    """A scenario: a name, and its history of states.

    Attributes:
        id: Its number, which no later scenario gets.
        name: What the user calls it.
        revision: It goes up with every change, so that a tab can tell it is behind.
        state: Its present plan, fleet and pins.
        can_undo: Whether it has an earlier state.
        can_redo: Whether it has a later one.
        notices: What had to be left out of the stored state.
    """

    id: int
    name: str
    revision: int
    state: ScenarioState
    can_undo: bool = False
    can_redo: bool = False
    notices: tuple[str, ...] = ()


class Store:
    """The scenarios of one workbench folder. Threads may share it.

    Raises:
        InputError: From any method, if the file cannot be read or written.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        self._lock = threading.RLock()
        with self._explaining_failures():
            self._connection = sqlite3.connect(self._path, check_same_thread=False)
            [(stored_format,)] = self._connection.execute("PRAGMA user_version")
            if stored_format > _FORMAT:
                raise InputError(f"{self._path} is of a later sectorize. Upgrade it.")
            if not stored_format:
                version = f"PRAGMA user_version = {_FORMAT};"
                self._connection.executescript(f"BEGIN; {_TABLES} {version} COMMIT;")

    def close(self) -> None:
        """Let go of the file."""
        with self._lock:
            self._connection.close()

    def claim(self, source: str) -> str:
        """Return the path that the work is on, which is `source` if there is none."""
        with self._transaction():
            if not self._rows("SELECT path FROM source"):
                self._rows("INSERT INTO source VALUES (?)", source)
            [(path,)] = self._rows("SELECT path FROM source")
        return str(path)

    def listed(self) -> list[dict[str, Any]]:
        """Each scenario's `id`, `name` and `revision`, from the oldest."""
        rows = self._rows("SELECT id, name, revision FROM scenarios ORDER BY id")
        return [dict(zip(("id", "name", "revision"), row, strict=True)) for row in rows]

    def scenario(self, number: int) -> Scenario:
        """Return a scenario, or raise `NotFoundError`."""
        with self._transaction():
            name, step, revision = self._head(number)
            [(body,)] = self._rows(
                "SELECT body FROM drafts WHERE scenario = ? AND step = ?", number, step
            )
            [(first, last)] = self._rows(
                "SELECT MIN(step), MAX(step) FROM drafts WHERE scenario = ?", number
            )
        state = ScenarioState.from_dict(json.loads(zlib.decompress(body)))
        return Scenario(number, name, revision, state, step > first, step < last)

    def create(self, name: str, state: ScenarioState) -> int:
        """Add a scenario, and return its number."""
        with self._transaction():
            self._rows("INSERT INTO scenarios VALUES (NULL, ?, 0, 0)", name)
            [(number,)] = self._rows("SELECT last_insert_rowid()")
            self._put(number, 0, None, state)
        return int(number)

    def save(
        self, number: int, state: ScenarioState, gesture: str | None = None
    ) -> None:
        """Make a state a scenario's present one. Those of one gesture undo together."""
        with self._transaction():
            _, step, _ = self._head(number)
            goes_on = self._rows(
                "SELECT 1 FROM drafts WHERE scenario = ? AND step = ? AND gesture = ?",
                *(number, step, gesture),
            )
            if not goes_on:
                step += 1
            self._rows(
                "DELETE FROM drafts WHERE scenario = ? AND (step >= ? OR step < ?)",
                *(number, step, step - _STEPS_KEPT),
            )
            self._put(number, step, gesture, state)
            self._go_to(number, step)

    def step(self, number: int, by: int) -> None:
        """Undo by -1, or redo by 1. At an end of the history, nothing happens."""
        with self._transaction():
            _, step, _ = self._head(number)
            query = "SELECT 1 FROM drafts WHERE scenario = ? AND step = ?"
            if self._rows(query, number, step + by):
                self._go_to(number, step + by)

    def rename(self, number: int, name: str) -> None:
        """Give a scenario another name."""
        with self._transaction():
            self._head(number)
            self._rows("UPDATE scenarios SET name = ? WHERE id = ?", name, number)

    def delete(self, number: int) -> None:
        """Remove a scenario and its history."""
        with self._transaction():
            self._head(number)
            self._rows("DELETE FROM scenarios WHERE id = ?", number)
            self._rows("DELETE FROM drafts WHERE scenario = ?", number)

    def exports(self) -> dict[str, str]:
        """By the name of each export's folder, its scenario's, from the newest."""
        return dict(self._rows("SELECT folder, name FROM exports ORDER BY rowid DESC"))

    def add_export(self, folder: str, name: str) -> None:
        """Record that a scenario has been exported."""
        with self._transaction():
            self._rows("INSERT OR REPLACE INTO exports VALUES (?, ?)", folder, name)

    def _head(self, number: int) -> tuple[str, int, int]:
        """A scenario's name, present step and revision."""
        # As text, since SQLite would refuse a number of many digits.
        query = "SELECT name, step, revision FROM scenarios WHERE id = ?"
        rows = self._rows(query, str(number))
        if not rows:
            raise NotFoundError(f"There is no scenario {number}. Choose another.")
        return rows[0]

    def _put(
        self, number: int, step: int, gesture: str | None, state: ScenarioState
    ) -> None:
        body = zlib.compress(json.dumps(state.to_dict()).encode(), level=1)
        query = "INSERT INTO drafts VALUES (?, ?, ?, ?)"
        self._rows(query, number, step, gesture, body)

    def _go_to(self, number: int, step: int) -> None:
        query = "UPDATE scenarios SET step = ?, revision = revision + 1 WHERE id = ?"
        self._rows(query, step, number)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, self._explaining_failures():
            return self._connection.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._explaining_failures(), self._connection:
            yield

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as fault:
            raise InputError(
                f"{self._path} cannot be used: {fault}. Free some space or restore the "
                "file, or give another folder with --out."
            ) from None
