"""Sources, and the recipes by which they make a distribution from unknown parameters."""
