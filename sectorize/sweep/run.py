"""A sweep from its runs to its summaries."""

from collections.abc import Callable, Sequence

from sectorize.model.effort import available_cores
from sectorize.model.errors import InfeasibleError, InputError
from sectorize.output.csvs import write_csv
from sectorize.sweep.cluster import connected, outcomes
from sectorize.sweep.folder import SweepFolder
from sectorize.sweep.grid import Run
from sectorize.sweep.page import sweep_page
from sectorize.sweep.summary import Summary

INFEASIBLE = "No feasible plan: "


def run_sweep(
    runs: Sequence[Run],
    folder: SweepFolder,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    for_people: bool = False,
    progress: Callable[[int, int], None] = lambda done, wanted: None,
) -> Summary:
    """Does the runs that the folder lacks. `progress` hears how many of those are over."""
    failures: dict[str, str] = {}
    with folder.held():
        wanted = list({run.key: run for run in runs if not folder.has(run)}.values())
        progress(0, len(wanted))
        try:
            if wanted:
                with connected(min(workers or available_cores(), len(wanted)), scheduler) as (client, threads):
                    for number, (run, outcome) in enumerate(outcomes(client, wanted, threads), start=1):
                        if isinstance(outcome, BaseException):
                            failures[run.key] = _cause(outcome)
                        else:
                            folder.keep(run, outcome, for_people)
                        progress(number, len(wanted))
        except KeyboardInterrupt:
            _summarise(runs, folder, failures)
            raise
        return _summarise(runs, folder, failures)


def _cause(fault: BaseException) -> str:
    kind = (
        INFEASIBLE
        if isinstance(fault, InfeasibleError)
        else ""
        if isinstance(fault, InputError)
        else f"{type(fault).__name__}: "
    )
    return f"{kind}{fault}"


def _summarise(runs: Sequence[Run], folder: SweepFolder, failures: dict[str, str]) -> Summary:
    summary = Summary.of(runs, folder, failures)
    with folder.summaries() as fresh:
        write_csv(summary.runs, fresh / "summary.csv")
        write_csv(summary.over_seeds(), fresh / "settings.csv")
        write_csv(summary.rank_tests(), fresh / "rank_tests.csv")
        (fresh / "summary.html").write_text(sweep_page(summary, runs[0].settings.title or "Sweep"), encoding="utf-8")
    return summary
