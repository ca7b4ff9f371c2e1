"""Importers, which convert the files of other tools into studies."""
