"""Units that share the normal effect of their lot: the model, its integrals and its resamples."""
