"""How a sample came to be observed, so that others can be drawn in the same way."""
