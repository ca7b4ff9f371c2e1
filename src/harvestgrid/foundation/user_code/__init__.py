"""Loading, hashing and calling the Python functions that a user's study names."""
