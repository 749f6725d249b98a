"""Fits of one model."""
