"""From data to advice. Nothing here can reach the true stock."""
