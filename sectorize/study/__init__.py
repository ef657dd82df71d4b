"""From a study file and the planner's own tables, layers, logs and roads to a `Study`.

Start at `load`. Each part below builds only on those above it.

    keys        The study file: its text, its schema, `extends` and overrides.
    places      The regions, the stations and any sites, and the travel between them.
    workload    The log's history, today's plan, demand and the stations' resources.
    rules       Locks, homes, forbidden pairs and links; plans to be scored.
    stored      A territory and a model, as a result keeps them.
    assembly    All of these, joined into a territory, with the one fit to a log.
    study       The `Study`, with the notices of `defaults`.
    complete    A study around a territory that is given or stored.
    load        `load_study` and `build_study`.
    variants    The study under another `[what_if]`, or as sites to choose among.

`lazy` lets the readers go on after a fault, so that one pass lists every problem.
`starter` writes a first study for `sectorize init`.
"""
