"""Simulation tests of estimators, in which data are simulated from known values and fitted."""
