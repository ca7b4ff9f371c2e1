"""Fish that move offshore as they grow: growth, mortality by region, and yield (Fisher 2012)."""
