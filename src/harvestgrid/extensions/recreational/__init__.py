"""The scenario and the world of a stock by length, under recreational controls."""
