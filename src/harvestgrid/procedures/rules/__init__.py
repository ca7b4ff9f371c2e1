"""Harvest control rules. The registry finds each rule in this folder by its `kind`."""
