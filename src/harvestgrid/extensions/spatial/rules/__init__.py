"""The decision tree and the spatial trigger."""
