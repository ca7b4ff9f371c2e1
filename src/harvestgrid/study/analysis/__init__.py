"""The interface of analyses, and the comparison of their results with published values."""
