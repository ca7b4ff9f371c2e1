"""Analyses of whether a rule reaches an equilibrium or cycles."""
