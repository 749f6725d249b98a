"""Systems whose parts may be shared."""
