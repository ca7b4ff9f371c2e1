"""Stocks apart from any rule: their yields, their spread among areas, and their fit."""
