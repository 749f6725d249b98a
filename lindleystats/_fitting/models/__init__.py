"""What is fitted: one family, several linked samples, or a regression."""
