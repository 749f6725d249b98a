"""Systems whose parts may be sources."""
