"""One file a family: its shapes, its kernel and its hints for fitting."""
