"""Functions of random inputs, as distributions."""
