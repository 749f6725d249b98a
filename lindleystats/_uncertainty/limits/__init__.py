"""Confidence limits for any function of the parameters of one or more independent fits."""
