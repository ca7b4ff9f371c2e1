"""Hashes of values and of source code, which name the results that were made from them."""
