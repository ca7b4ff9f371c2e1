"""Expanding a study's factors into validated cells, each with the key that names its results."""
