"""Test plans, sample sizes and simulation studies."""
