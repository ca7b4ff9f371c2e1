"""Conversion of a Stock Synthesis report into a study."""
