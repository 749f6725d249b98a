"""Models, their likelihood on rows of data, and the estimates that follow from it.

The terms loss, coordinates, ridge, edge, wall, spike and stencil are defined in `_core.optimize`.
"""
