"""Large neighbourhood search on a second core, while HiGHS works on the whole problem.

HiGHS's best plan so far is improved by solving a zone of a few neighbouring stations
at a time. That cannot shorten a proof, and a proven plan is always HiGHS's own. It can
give a better plan at a time limit.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from sectorize.districting.exact.milp import solve_by_milp
from sectorize.districting.exact.problem import Assignment, Outcome
from sectorize.model.arrays import Plan
from sectorize.model.highs import ONE_THREAD, Control, SolverError

# A proof that ends within this share of the time limit has the machine to itself.
_QUIET_SHARE = 0.15

# How often to look for a first plan to improve.
_POLL_SECONDS = 0.2

# A larger zone, with more choices for each region, can gain more but takes longer.
_FEWEST_ZONE_STATIONS = 4
_MOST_ZONE_STATIONS = 9
_CHOICES_A_REGION = 4
_ZONE_SECONDS = 2.0


def solve_and_polish(
    problem: Assignment,
    start: Plan | None,
    seconds: float,
    random: np.random.Generator,
    control: Control,
) -> Outcome:
    """Solve a problem by HiGHS, and improve its plans on another thread meanwhile.

    Args:
        problem: The problem.
        start: A plan that the problem admits, if one is known.
        seconds: The time limit.
        random: It picks the zones.
        control: When to give up, and the threads to use, of which the zones take one.

    Raises:
        SolverError: HiGHS failed on the whole problem.
    """
    plans = [] if start is None else [start]
    done = threading.Event()
    whole_control = control._replace(threads=max(1, control.threads - 1))
    zone_control = Control(threads=1, should_stop=done.is_set)

    def polish() -> None:
        done.wait(min(_QUIET_SHARE * seconds, threading.TIMEOUT_MAX))
        while not done.is_set():
            if plans:
                best = min(plans, key=problem.cost)
                plans.append(_better_in_a_zone(problem, best, random, zone_control))
            else:
                done.wait(_POLL_SECONDS)

    with ThreadPoolExecutor(1) as pool:
        polishing = pool.submit(polish)
        try:
            outcome = solve_by_milp(
                problem, start, seconds, on_plan=plans.append, control=whole_control
            )
        finally:
            done.set()
        polishing.result()
    if outcome.status == "optimal" or not plans:
        return outcome
    return replace(outcome, plan=min(plans, key=problem.cost))


def _better_in_a_zone(
    problem: Assignment,
    plan: Plan,
    random: np.random.Generator,
    control: Control = ONE_THREAD,
) -> Plan:
    """Reassign the regions of the stations that are nearest to a random region."""
    n_regions, n_stations = problem.costs.shape
    centre = random.integers(n_regions)
    size = random.integers(_FEWEST_ZONE_STATIONS, _MOST_ZONE_STATIONS + 1)
    zone = problem.constraints.objectives.by_cost[centre, :size]
    station_in_zone = np.isin(np.arange(n_stations), zone)
    region_in_zone = station_in_zone[plan]

    pairs = problem.near_pairs(_CHOICES_A_REGION)
    pairs &= region_in_zone[:, None] & station_in_zone
    pairs[np.arange(n_regions), plan] = True
    try:
        outcome = solve_by_milp(
            problem, plan, _ZONE_SECONDS, pairs=pairs, control=control
        )
    except SolverError:
        # No claim rests on a zone, so its failure must not end the main solve.
        return plan
    return plan if outcome.plan is None else outcome.plan
