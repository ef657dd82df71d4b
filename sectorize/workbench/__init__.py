"""A local page on which to edit a plan or a fleet, and see the effect at once.

A request passes the `guard` and goes by the `routes` to the `service`. There an entry
of `edits` turns one `scenario_state` into the next, the `store` keeps it, and `views`
scores it under its `variant` of the study. Searches and an `export` run as `jobs`.
Every score and plan comes from a public function of `sectorize`.
"""
