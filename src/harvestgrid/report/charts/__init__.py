"""Kinds of chart that draw a whole panel, which the registry finds."""
