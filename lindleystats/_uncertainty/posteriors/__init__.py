"""Posteriors of parameters: their priors, densities, and the points that sum over them."""
