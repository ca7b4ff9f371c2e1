"""Analyses, tables, figures and HTML pages, made from a study's stored results."""
