"""The compiled inner loops of the search.

They all minimise a weighted sum, cost + weight x equilibrium^2, which is to say cost
plus a weight on the variance of occupancy. They trust the plans that they are given.
"""
