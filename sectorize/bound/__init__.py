"""Lines that no feasible plan crosses, and the near-optimal plans that finding them gives on the way."""
