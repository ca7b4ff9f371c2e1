"""The southern bluefin tuna rules of Polacheck et al. (2003)."""
