"""Fitting the operating model to the historical data, and drawing replicates from the fit."""
