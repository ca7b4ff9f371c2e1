"""The page that leads to every report."""

from harvestgrid.report.templating import render
from harvestgrid.store.layout import Results, read_json


def index_page(results: Results) -> str:
    """List the studies that have a report in this folder."""
    studies = []
    for name in results.studies():
        provenance = read_json(results.study(name) / "provenance.json")
        if (results.study(name) / "report.html").is_file() and "cell_keys" in provenance:
            studies.append(
                {
                    "name": name,
                    "title": provenance["study"].get("title") or "",
                    "cells": sum(key is not None for key in provenance["cell_keys"]),
                    "replicates": provenance["study"]["replicates"],
                    "failed": len(provenance["failures"]),
                    "created": provenance["created"],
                }
            )
    return render("index.html", studies=studies)
