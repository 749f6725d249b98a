"""Estimates of R and of other functions of fits, and posteriors."""
