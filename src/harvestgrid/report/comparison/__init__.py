"""Comparing rules across scenarios, from a study's cubes."""
