"""Reading a user's file as text."""

from harvestgrid.files.text import read_text

__all__ = ["read_text"]
