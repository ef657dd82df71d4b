"""Where to put vehicles: bankruptcy rules, greedy covering and the maximal cover."""
