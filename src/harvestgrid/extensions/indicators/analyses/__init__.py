"""Analyses of how well indicators reflect the status of the stock."""
