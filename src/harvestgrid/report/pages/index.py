"""The index page, which links to every report and combines their scorecards."""

import io
import re
from collections import defaultdict
from typing import Any

from harvestgrid.report.pages.templating import render
from harvestgrid.report.tables import write_rows
from harvestgrid.store.layout import Results, read_json
from harvestgrid.study.analysis.base import Row, Table
from harvestgrid.study.analysis.scorecard import COLUMNS, FINDING_COLUMNS


def _as_csv(rows: Table, columns: tuple[str, ...]) -> str:
    text = io.StringIO()
    write_rows(text, columns, ([row[name] for name in columns] for row in rows))
    return text.getvalue()


def _place(row: Row) -> tuple[Any, ...]:
    """Sort by publication, with its numbered tables in order before any other sections."""
    table = row["table"].removeprefix("Table ")
    return (
        row["publication"],
        not table[:1].isdigit(),
        re.sub(r"\d+", lambda n: n[0].zfill(6), table),
    )


def index_files(results: Results) -> dict[str, str]:
    """Return the text of the top-level files of a results folder, for the studies with reports."""
    studies: Table = []
    reproduction: Table = []
    findings: Table = []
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
            scorecard = read_json(results.state(name) / "scorecard.json")
            reproduction += scorecard.get("reproduction", [])
            findings += scorecard.get("findings", [])
    by_table: dict[tuple[str, str, str], Table] = defaultdict(list)
    for row in sorted(reproduction, key=_place):
        by_table[row["publication"], row["table"], row["study"]].append(row)
    page = render(
        "index.html",
        studies=studies,
        reproduction=reproduction,
        by_table=by_table,
        findings=findings,
    )
    return {
        "reproduction.csv": _as_csv(reproduction, COLUMNS),
        "findings.csv": _as_csv(findings, FINDING_COLUMNS),
        "index.html": page,
    }
