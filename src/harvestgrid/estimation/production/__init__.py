"""Surplus production models, fitted to catch and indices of abundance."""
