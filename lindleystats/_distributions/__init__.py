"""Distributions: the families, and the systems, formulas and diagrams that are made of them."""
