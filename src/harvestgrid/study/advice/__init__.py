"""Applying a tested rule to a real fishery's observations."""
