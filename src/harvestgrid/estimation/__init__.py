"""From data to estimates, for all replicates at once. Nothing here can reach the true stock."""
