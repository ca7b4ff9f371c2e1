"""Stored cells, cubes and the variable registry."""
