"""Holding the formulas that a paper claims against the density of their family."""
