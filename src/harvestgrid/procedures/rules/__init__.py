"""Harvest control rules. Each subclass of `Rule` here that has a `kind` is open to a study."""
