"""How long callers wait when units can be busy, and better orders of dispatch.

No call queues: one that finds every unit of its order busy is lost. A `service` holds
the fleet and its calls. Four methods (`chain`, `hypercube`, `simulation` and
`approximation`) work out who answers each region, and `answers` and `scores` turn that
into measures. `scorer` joins them, and is the place to start reading.
"""
