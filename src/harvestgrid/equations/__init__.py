"""Stateless equations of growth, selectivity, mortality, recruitment and reference points."""
