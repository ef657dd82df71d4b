"""The choice among the four queueing methods, by the size of their state spaces."""

from collections.abc import Iterable
from decimal import Decimal

from sectorize.model.errors import InputError, listed, warn
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.service import Orders, Service

BY_EXACTNESS = ("chain", "hypercube", "simulation", "approximation")
"""The methods, from the most exact to the least."""

MAX_STATES = {"chain": 500_000, "hypercube": 2**22}
"""The most states of each Markov method, which bounds the memory that it takes."""

MAX_MARKOV_STATIONS = 22
"""Both Markov methods keep a table with an entry for each set of stations."""

# A run scores hundreds of plans, so "auto" takes a method only while it is quick.
_AUTO_STATES = {"chain": 5_000, "hypercube": 30_000}

# A simulation that spans fewer service times than this sees the fleet turn over too
# seldom to be trusted above the approximation.
_AUTO_SERVICE_TIMES = 100

# Larger counts are shown as a power of ten.
_LONGEST_COUNT = 10**12


def choose_method(service: Service, compared: Iterable[Orders]) -> str:
    """Return the method that the settings ask for, or the most exact one that fits.

    The replay is not one of these. Where it cannot be used, it counts as "auto".

    Args:
        service: The fleet, its calls and the queueing settings.
        compared: All the orders that are to be scored alike, at least one. The size
            of the chain depends on them.

    Raises:
        InputError: The method that was asked for has too many states.
    """
    asked = service.settings.method
    exponential = service.settings.on_site_distribution == "exponential"
    if keys := service.settings.replay_keys:
        warn(f"These scores do not use queueing.{listed(keys)}; only the replay does.")
    if asked in ("auto", "replay"):
        return _most_exact(service, compared) if exponential else "simulation"
    if asked in MAX_STATES:
        _check_fits(service, asked, compared)
    if not exponential and asked != "simulation":
        warn(
            f"The {asked} does not use queueing.on_site_distribution; "
            "only the simulation and the replay do."
        )
    return asked


def _most_exact(service: Service, compared: Iterable[Orders]) -> str:
    if len(service.units) <= MAX_MARKOV_STATIONS:
        cube_states = hypercube.count_states(service.units)
        # The chain is slower to count, and is no smaller than the hypercube where
        # every station is in some order.
        if (
            cube_states <= _AUTO_STATES["chain"]
            and _chain_states(service, compared) <= _AUTO_STATES["chain"]
        ):
            return "chain"
        if cube_states <= _AUTO_STATES["hypercube"]:
            return "hypercube"
    settings = service.settings
    calls_a_service_time = service.call_rates.sum() * settings.on_site_minutes
    service_times = settings.simulated_calls / calls_a_service_time
    return "simulation" if service_times >= _AUTO_SERVICE_TIMES else "approximation"


def _check_fits(service: Service, method: str, compared: Iterable[Orders]) -> None:
    few_stations = len(service.units) <= MAX_MARKOV_STATIONS
    cube_states = hypercube.count_states(service.units)
    states = _chain_states(service, compared) if method == "chain" else cube_states
    if few_stations and states <= MAX_STATES[method]:
        return

    # A Decimal holds counts that would overflow a float.
    count = f"{states:,}" if states < _LONGEST_COUNT else f"{Decimal(states):.1e}"
    others = '"simulation", "approximation" or "auto"'
    if few_stations and cube_states <= MAX_STATES["hypercube"]:
        others = f'"hypercube", {others}'
    raise InputError(
        f'queueing.method = "{method}" needs {count} states for these '
        f"{len(service.units)} stations; its limits are {MAX_STATES[method]:,} states "
        f"and {MAX_MARKOV_STATIONS} stations. Use {others}."
    )


def _chain_states(service: Service, compared: Iterable[Orders]) -> int:
    return max(chain.count_states(service, orders) for orders in compared)
