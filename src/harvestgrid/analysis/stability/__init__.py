"""Harvest rules as feedback on a production model (Basson & Dowling 2008, section 11)."""
