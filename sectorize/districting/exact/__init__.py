"""The plan of least travel within workload limits, found exactly.

This is the generalised assignment problem of Bertolazzi, Bianco and Ricciardelli
(1977). `problem` states it, `filter`, `lagrangian` and `milp` solve it, and `auto`
joins the three.
"""
