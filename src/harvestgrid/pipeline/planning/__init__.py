"""Deciding what a run has to do, and what that will cost."""
