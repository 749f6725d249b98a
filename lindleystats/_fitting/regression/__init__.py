"""A parameter that depends on covariates."""
