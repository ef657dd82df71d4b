"""How long callers wait, with busy units counted.

queueing   The papers' methods, for a service that keys describe.
replay     The simulation, and its fit to a call log.
"""
