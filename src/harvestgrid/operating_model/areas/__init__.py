"""Areas, seasons and the movement of fish."""
