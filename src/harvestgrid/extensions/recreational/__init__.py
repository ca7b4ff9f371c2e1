"""The scenario and the operating model of a stock by length, under recreational controls."""
