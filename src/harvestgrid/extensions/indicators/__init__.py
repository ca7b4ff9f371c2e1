"""Analyses of how well indicators track the stock, after Basson & Dowling (2008)."""
