"""From a likelihood to an estimate: by formula, by search, or for many resamples at once."""
