"""Estimators. Each subclass of `Estimator` here that has a `kind` is open to a study."""
