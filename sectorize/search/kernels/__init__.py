"""The compiled inner loops of the search. They all minimise compactness + weight x equilibrium^2."""
