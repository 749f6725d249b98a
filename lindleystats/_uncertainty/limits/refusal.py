"""The error for a limit that cannot be found, or that would not hold its level."""

from scipy import stats


class NoLimit(stats.FitError, ValueError):
    """Its message names the cause and a remedy. Callers may catch it as either base class."""
