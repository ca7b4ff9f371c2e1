"""Simulation tests of catch curves (Fisher 2012, chapter 4)."""
