"""Fitting finite mixtures."""
