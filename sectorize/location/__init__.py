"""Where to put vehicles: bankruptcy rules, sequential covering and the exact maximal cover."""
