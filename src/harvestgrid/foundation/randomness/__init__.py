"""Random numbers that depend on their address, and not on the order in which they are drawn."""
