"""A likelihood with its estimate: standard errors, resamples, and products of several."""
