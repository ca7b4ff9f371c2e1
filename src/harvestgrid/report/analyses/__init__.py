"""What rules did to the stock and the catch."""
