"""Where the stations and their units should be.

A fleet here is an array with the number of units at each site. Each part builds only
on those above it.

    settings     The `[deploy]` table.
    choices      The sites, what each may hold, and a fleet's districts.
    goals        The sizes of fleet to find the best of, and a first fleet for each.
    aim          What makes one fleet better: the objective, and the floors.
    judge        A fleet's scores from the queueing stage, as `evaluate` gives them.
    busy         The compiled loops of the surrogate.
    surrogate    A quick estimate of those scores, and of what each move would do.
    local        Repair and local search on the surrogate.
    median       The exact model of units that are always free: a seed and a bound.
    seeds        Fleets to start from.
    evolve       The pymoo problem, and its search on the surrogate.
    finish       Local search, or a trial of every fleet, by the judge.
    search       All those stages in turn.
    shortlist    The fleets that are worth showing, and the few to look at first.
"""
