"""Numbers at age through time."""
