"""The analysis of f0.n strategies by Geromont & Butterworth (2010)."""
