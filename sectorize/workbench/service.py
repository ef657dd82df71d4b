"""What the workbench does for each request."""

import secrets
import threading
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import sectorize
from sectorize.model.arrays import Plan
from sectorize.model.errors import InputError, counted, noting
from sectorize.workbench import views
from sectorize.workbench.export import write_export
from sectorize.workbench.jobs import Job, Jobs
from sectorize.workbench.request_schemas import (
    CallsRequest,
    CopyRequest,
    EditRequest,
    ImproveRequest,
    RenameRequest,
    StepRequest,
)
from sectorize.workbench.sources.source import Source
from sectorize.workbench.store import NotFoundError, Scenario, Store
from sectorize.workbench.variant import Variant
from sectorize.workbench.workspace import Workspace

TODAY = 0
"""The number of the scenario that is always there, and cannot be changed."""

_MOVES_LISTED = 20
"""More are read better in the table of moves."""

_MAX_SCENARIOS = 500
"""Past this, a menu of them is of no use."""

Json = dict[str, Any]


class Service:
    """The scenarios on one source. Threads may share it.

    A method that is given a scenario's number raises `NotFoundError` if there is
    none, and `InputError` if it cannot do as asked. It has then changed nothing.

    Args:
        source: The study file or the result folder.
        folder: Where the work is kept.
    """

    def __init__(self, source: Source, folder: Path) -> None:
        self.workspace = Workspace(source, folder)
        self._folder = folder
        self._store = Store(folder)
        self._jobs = Jobs()
        self._editing = threading.RLock()
        has_plan = source.today.territory.has_current_plan
        name = "Today" if has_plan else "Nearest"
        self._today = Scenario(TODAY, name, 0, self.workspace.todays_state())
        if not self._store.listed():
            first = replace(self._today.state, changes=source.changes)
            self._store.create("Scenario 1", first)

    def close(self) -> None:
        """End the jobs, and let go of the folder."""
        self._jobs.abandon()
        self._store.close()

    def state(self) -> Json:
        """What a tab watches: the scenarios' revisions, the jobs and the exports."""
        today = {"id": TODAY, "name": self._today.name, "revision": 0}
        exports = [
            {"folder": folder, "name": name, "path": str(self._folder / folder)}
            for folder, name in self._store.exports().items()
            if (self._folder / folder).is_dir()
        ]
        # The jobs first, so that one that has ended is never seen without its work.
        jobs = self._jobs.to_dict()
        scenarios = [today, *self._store.listed()]
        return {"scenarios": scenarios, "jobs": jobs, "exports": exports}

    def view(self, number: int) -> Json:
        """A scenario with its balance and travel."""
        return views.of_scenario(self._scenario(number), self.workspace)

    def responses(self, number: int, calls: CallsRequest) -> Json:
        """A scenario's scores with busy units, which take longer."""
        return views.of_responses(self._scenario(number), self.workspace, calls)

    def front(self, number: int) -> Json | None:
        """The front for a scenario's fleet, if it has been found."""
        front = self.workspace.front(self._variant(number))
        return views.of_front(front) if front else None

    def create(self, request: CopyRequest) -> Json:
        """Add a scenario."""
        with self._editing:
            state = self._scenario(request.of).state
            names = [each["name"] for each in self.state()["scenarios"]]
            if len(names) > _MAX_SCENARIOS:
                raise InputError(f"There are {_MAX_SCENARIOS} scenarios. Delete some.")
            usual = (f"Scenario {number}" for number in count(len(names)))
            name = request.name or next(each for each in usual if each not in names)
            self._refuse_taken(name)
            return {"id": self._store.create(name, state)}

    def rename(self, number: int, request: RenameRequest) -> None:
        """Give a scenario another name."""
        with self._editing:
            if self._own(number).name != request.name:
                self._refuse_taken(request.name)
                self._store.rename(number, request.name)

    def delete(self, number: int) -> None:
        """Remove a scenario, unless it is the last."""
        with self._editing:
            self._own(number)
            if len(self._store.listed()) == 1:
                raise InputError("The last scenario stays. Start another first.")
            self._store.delete(number)

    def edit(self, number: int, request: EditRequest) -> Json:
        """Make an edit, and return the scenario with what there is to say of it."""
        with self._editing, noting() as notices:
            state = self._own(number).state
            edited = request.edit.applied(state, self.workspace)
            if edited != state:
                self._store.save(number, edited, request.gesture)
                self._jobs.stop("improve", number)
        return self.view(number) | {"said": notices}

    def step(self, number: int, request: StepRequest) -> Json:
        """Undo or redo, and return the scenario."""
        with self._editing:
            self._own(number)
            self._store.step(number, request.by)
            self._jobs.stop("improve", number)
        return self.view(number)

    def stop(self, kind: str) -> None:
        """Stop a search, with its best kept."""
        self._jobs.stop(kind)

    def find_front(self, number: int) -> None:
        """Start the search for the front of a scenario's fleet."""
        variant = self._variant(number)

        def work(job: Job) -> str:
            front = self.workspace.find_front(variant, job)
            return f"The front has {counted(len(front.front), 'plan')}."

        self._jobs.start("front", number, work)

    def improve(self, number: int, request: ImproveRequest) -> None:
        """Start the search for a better plan around a scenario's pins."""
        work = partial(self._improve, self._own(number), request)
        self._jobs.start("improve", number, work)

    def export(self, number: int) -> None:
        """Start writing a scenario's report, hand-over files and study file."""
        scenario = self._scenario(number)

        def work(job: Job) -> str:
            folder = write_export(scenario, self.workspace, self._folder, job)
            self._store.add_export(folder.name, scenario.name)
            return f"Exported {scenario.name}."

        self._jobs.start("export", number, work)

    def exported_report(self, folder: str) -> Path:
        """The report of one of this workbench's exports."""
        report = self._folder / folder / "report.html"
        is_listed = folder in self._store.exports() and report.is_file()
        if not is_listed or not report.resolve().is_relative_to(self._folder):
            raise NotFoundError("There is no such report. Export the scenario again.")
        return report

    def _improve(self, scenario: Scenario, request: ImproveRequest, job: Job) -> str:
        """Each better plan is saved as it is found, all as one step to undo."""
        state = scenario.state
        variant = self.workspace.variant(state.changes)
        start = variant.plan_of(state)
        kept = start
        revision = scenario.revision
        gesture = secrets.token_hex()

        def keep(plan: Plan) -> None:
            nonlocal revision, kept
            with self._editing:
                # The user has gone on from here, and their edit comes first.
                if self._own(scenario.id).revision != revision:
                    job.stop.set()
                    return
                moves = variant.moves(plan, plan != start)
                better = replace(state, plan=state.plan | moves)
                self._store.save(scenario.id, better, gesture)
                revision += 1
                kept = plan

        territory = variant.territory
        sectorize.improve(
            variant.study,
            start,
            pinned_regions=np.array(territory.region_ids)[variant.pinned(state, start)],
            pinned_stations=np.array(territory.station_ids)[variant.frozen(state)],
            **dict(request),
            found=keep,
            progress=job.report,
            stop=job.stop,
        )
        job.revision = revision
        moved = np.flatnonzero(kept != start)
        if len(moved) <= _MOVES_LISTED:
            names = territory.station_names
            job.details = [
                f"{territory.region_names[at]}: {names[start[at]]} → {names[kept[at]]}"
                for at in moved
            ]
        ending = "Stopped" if job.stop.is_set() else "Done"
        if not len(moved):
            return f"{ending}: no better plan was found within the pins and the rules."
        return f"{ending}: the best plan found moves {counted(len(moved), 'region')}."

    def _scenario(self, number: int) -> Scenario:
        return self._today if number == TODAY else self._own(number)

    def _own(self, number: int) -> Scenario:
        if number == TODAY:
            raise InputError(f"{self._today.name} cannot be changed. Edit a copy.")
        scenario = self._store.scenario(number)
        try:
            self.workspace.variant(scenario.state.changes)
        # The inputs have been edited since. The stored state stays, for Undo.
        except InputError as fault:
            notice = f"Its changes to stations no longer fit, and are left out. {fault}"
            state = replace(scenario.state, changes=self._today.state.changes)
            return scenario._replace(state=state, notices=(notice,))
        return scenario

    def _variant(self, number: int) -> Variant:
        return self.workspace.variant(self._scenario(number).state.changes)

    def _refuse_taken(self, name: str) -> None:
        if any(each["name"] == name for each in self.state()["scenarios"]):
            raise InputError(
                f"A scenario is called {name} already. Choose another name."
            )
