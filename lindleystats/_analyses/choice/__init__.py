"""Comparing and averaging the fits of several families."""
