"""Catch curves, which estimate total mortality from a sample of ages."""
