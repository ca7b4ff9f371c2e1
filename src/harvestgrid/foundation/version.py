"""The version of harvestgrid."""

__version__ = "0.1.0"
