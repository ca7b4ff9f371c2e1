"""Management strategy evaluation over a factorial grid of scenarios."""

__version__ = "0.1.0"
