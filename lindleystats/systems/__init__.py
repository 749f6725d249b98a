"""Systems as distributions."""
