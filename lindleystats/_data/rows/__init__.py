"""Observations as rows with two bounds each, and as the terms of a likelihood."""
