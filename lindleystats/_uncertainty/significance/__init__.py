"""Tests of fit and of likelihood ratios, with simulated p-values."""
