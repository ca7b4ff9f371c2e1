"""Trials of estimators: data are simulated from known values, and fitted."""
