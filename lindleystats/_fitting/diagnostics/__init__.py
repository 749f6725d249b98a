"""Signs that an estimate, or the usual theory of its error, cannot be trusted."""
