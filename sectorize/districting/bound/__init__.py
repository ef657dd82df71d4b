"""Lower bounds that no feasible plan crosses, by Lagrangian relaxation.

Solving the relaxations also gives plans, which seed the search.
"""
