"""Confidence limits for any quantity, from the product likelihood of the fits behind it."""
