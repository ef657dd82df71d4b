"""The work and who does it, read in this order, each from those before it.

history    The log's calls placed in regions, and the settings that they imply.
current    Today's plan.
demand     Each region's share of the work.
resources  Each station's units, lead time and capacity, after `[what_if]`.

`history` has `placing` and `place_checks` put the calls in regions, and `derived` and
`fit` work out the settings. `weights` and `calibration` hold the paper's formulas.
`what_if` and `crew_columns` read the stations' columns.
"""
