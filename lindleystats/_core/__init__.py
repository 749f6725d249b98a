"""What everything else rests on. It knows nothing of distributions or of data."""
