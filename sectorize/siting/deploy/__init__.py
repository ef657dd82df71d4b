"""Where the stations and their units should be.

A fleet here is an array with the number of units at each candidate site. Each part
builds only on those above it.

    settings           The `[deploy]` table.
    goals              The sizes of fleet to find the best of, and a first of each.
    objective          What makes one fleet better: its response, and the floors.
    evaluator          A fleet's queueing scores, from the study's scorer.
    surrogate_kernels  The compiled loops of the surrogate.
    surrogate          A quick estimate of those scores, and of each move's effect.
    local              Repair and local search on the surrogate.
    median             The exact model of units that are always free: seed and bound.
    seeds              Fleets to start from.
    evolve             The pymoo problem, and its search on the surrogate.
    finish             Local search, or a trial of every fleet, by the evaluator.
    search             All those stages in turn.
    shortlist          The fleets that are worth showing, and the few to look at first.
"""
