"""How long callers wait, with busy units counted.

score      The one way to a response figure. It chooses between the two below.
queueing   The papers' methods, for a service that keys describe.
replay     The simulation, and its fit to a call log.
"""
