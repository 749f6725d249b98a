"""Shims over scipy's private names. Other code uses only the hooks meant for subclasses."""
