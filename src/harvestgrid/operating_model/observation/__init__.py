"""The observation model, which turns the true stock and catch into data."""
