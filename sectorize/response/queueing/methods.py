"""The choice among the four queueing methods, by the size of their state spaces."""

import math
from decimal import Decimal

from sectorize.model.errors import InputError, listed, warn
from sectorize.response.queueing import chain, hypercube
from sectorize.response.queueing.service import Service

MAX_STATES = {"chain": 500_000, "hypercube": 2**22}
"""The most states of each Markov method, which bounds the memory that it takes."""

MAX_MARKOV_STATIONS = 22
"""Both Markov methods keep a table with an entry for each set of stations."""

# A run scores hundreds of plans, so "auto" takes a method only while it is quick.
_AUTO_STATES = {"chain": 5_000, "hypercube": 30_000}

# A simulation that spans fewer service times than this sees the fleet turn over too
# seldom to be trusted above the approximation.
_AUTO_SERVICE_TIMES = 100

# An offered load over this share of the fleet suggests a slip in the call rate or in
# the time on site.
_SWAMPED_SHARE = 0.9

# Larger counts are shown as a power of ten.
_LONGEST_COUNT = 10**12


def choose_method(service: Service) -> str:
    """Return the method that the settings ask for, or the most exact one that fits.

    It is the same for every plan of a fleet.

    Raises:
        InputError: The method that was asked for has too many states for today's plan.
    """
    _warn_if_swamped(service)
    asked = service.settings.method
    exponential = service.settings.on_site_distribution == "exponential"
    if keys := service.settings.replay_keys:
        warn(f"These scores do not use queueing.{listed(keys)}; only the replay does.")
    if asked in ("auto", "replay"):
        return _most_exact(service) if exponential else "simulation"
    if asked in MAX_STATES:
        _check_fits(service, asked)
    if not exponential and asked != "simulation":
        warn(
            f"The {asked} does not use queueing.on_site_distribution; "
            "only the simulation and the replay do."
        )
    return asked


def _most_exact(service: Service) -> str:
    if len(service.units) <= MAX_MARKOV_STATIONS:
        cube_states = hypercube.count_states(service.units)
        if _most_chain_states(service) <= _AUTO_STATES["chain"]:
            return "chain"
        if cube_states <= _AUTO_STATES["hypercube"]:
            return "hypercube"
    settings = service.settings
    calls_a_service_time = service.call_rates.sum() * settings.on_site_minutes
    service_times = settings.simulated_calls / calls_a_service_time
    return "simulation" if service_times >= _AUTO_SERVICE_TIMES else "approximation"


def _check_fits(service: Service, method: str) -> None:
    few_stations = len(service.units) <= MAX_MARKOV_STATIONS
    cube_states = hypercube.count_states(service.units)
    states = cube_states
    if method == "chain":
        states = chain.count_states(service, service.orders(service.territory.today))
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


def _most_chain_states(service: Service) -> int:
    """Return a number of states that the chain stays within, whatever the orders."""
    n_stations = len(service.units)
    depth = min(service.settings.depth or n_stations, n_stations)
    orders_with_one = depth * math.perm(n_stations - 1, depth - 1)
    districts = min(orders_with_one, int((service.call_rates > 0).sum()))
    return math.prod(
        math.comb(districts + units, units) for units in service.units.tolist()
    )


def _warn_if_swamped(service: Service) -> None:
    settings = service.settings
    quickest = (service.territory.travel_minutes + service.lead_minutes).min(axis=1)
    least_busy_minutes = quickest + settings.on_site_minutes
    offered_load = service.call_rates @ least_busy_minutes
    fleet = service.units.sum()
    if offered_load <= _SWAMPED_SHARE * fleet:
        return
    verb = "swamp" if offered_load > fleet else "nearly fill"
    warn(
        f"The calls {verb} the fleet: answering all "
        f"{settings.expected_calls_per_hour:g} an hour, each by its quickest station, "
        f"would keep {offered_load:,.1f} units busy, and the fleet has {fleet:,}. "
        "Check queueing.calls_per_hour and on_site_minutes."
    )
