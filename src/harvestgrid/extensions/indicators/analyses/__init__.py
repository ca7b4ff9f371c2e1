"""How well indicators tell the state of the stock."""
