"""The mathematics of the families: a few constructions, each written once."""
