"""Analyses of the swordfish fishery's fits and regional yields."""
