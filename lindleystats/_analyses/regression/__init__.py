"""Lives that depend on conditions: the fit, its checks, and the sources that come from it."""
