"""Stable special functions, root finding and quadrature rules."""
