"""The replay: a simulation of a service's calls, with a record of each.

Each part builds only on those above it. Start at `scorer`.

    spreads      A distribution, as equally likely values.
    model        The `ResponseModel`: calls, the units that they need, times and crews.
    keys         A model from the study's keys, and those keys laid over a fitted one.
    stream       The calls of one simulation, with all that is random about them.
    fleet        The units, and when each is on duty and not away.
    trips        How long a unit takes to reach a call.
    mean_trips   The mean trip from each site to each region, for the search.
    dispatch     Which free unit is sent.
    engine       The compiled loop of arrivals, dispatches and waiting.
    record       What became of each call, and the measures that follow from it.
    costs        What a call costs on average from each station, for a search.
    lateness     Why the late calls were late.
    scores       Those measures overall, and by station, region, priority and hour.
    scorer       `Replay`, which scores any plan on the same calls.
    fit          A model from a call log.
    validation   A fit to a log's earlier calls, beside its later ones.
"""
