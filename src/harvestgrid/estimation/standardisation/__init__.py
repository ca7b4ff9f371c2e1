"""Standardising size indicators and CPUE with GLMs, after Basson & Dowling (2008, section 7)."""
