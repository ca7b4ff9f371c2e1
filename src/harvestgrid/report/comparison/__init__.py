"""Comparison of management procedures across scenarios, from a study's stored results."""
