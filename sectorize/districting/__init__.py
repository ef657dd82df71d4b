"""The main job: districts that balance the work for the least travel.

problem     Resectorization as a pymoo problem.
operators   Sampling, crossover, mutation and repair, for any pymoo algorithm.
search      The presets that search for the front, and their local search.
kernels     The compiled inner loops of the search.
bound       The proof of how near to optimal a front is.
exact       The plan of least travel within limits, found exactly.
shortlist   From a front to the few plans that a chief should look at.
"""
