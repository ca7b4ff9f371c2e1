"""Turning the report of a Stock Synthesis assessment into a study."""
