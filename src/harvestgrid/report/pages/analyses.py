"""Writing of a study's analyses and scorecard as tables, figures and sections of the report."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harvestgrid.report.drawing.charts import draw_chart
from harvestgrid.report.drawing.style import Look, drawing, publish
from harvestgrid.report.tables import write_table
from harvestgrid.study.analysis.base import Chart, Table
from harvestgrid.study.analysis.scorecard import COLUMNS, FINDING_COLUMNS

_MOST_ROWS = 60


def _for_people(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns that only charts use, and convert nested values to JSON."""
    kept = rows[[name for name in rows.columns if not name.startswith("_")]]
    return kept.map(lambda value: json.dumps(value) if isinstance(value, dict) else value)


def _drawn(chart: Chart, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the numbers that a chart plots, including the internal columns that it uses."""
    used = (chart.panel, chart.series, chart.x, chart.y, "_value")
    own = [name for name in rows.columns if name in used and name.startswith("_")]
    names = {name: name[1:] if name[1:] not in rows else f"{name[1:]}_drawn" for name in own}
    return _for_people(rows.rename(columns=names))


def _exhibit(
    chart: Chart, rows: pd.DataFrame, folder: Path, name: str, rules: Mapping[str, Look]
) -> dict[str, Any]:
    for column, values in chart.only.items():
        rows = rows[rows[column].isin(values)]
    exhibit = {"title": chart.title, "caption": chart.caption, "data": None, "rows": None}
    if rows.empty:
        return exhibit
    if chart.mark != "table":
        figure, left_out = draw_chart(chart, rows, rules)
        data = publish(figure, _drawn(chart, rows), folder, name)
        return exhibit | {"data": data, "name": name, "caption": chart.caption + left_out}
    cells = rows["_cell"].tolist() if "_cell" in rows else []
    shown = rows[list(chart.columns)].rename(columns=lambda name: name.strip("_").replace("_", " "))
    if any(cells):
        shown.insert(0, "", cells, allow_duplicates=True)
    if len(shown) > _MOST_ROWS:
        exhibit["caption"] = (
            f"{chart.caption} The first {_MOST_ROWS} of {len(shown)} rows are shown."
        )
    return exhibit | {"header": list(shown.columns), "rows": shown.head(_MOST_ROWS).values.tolist()}


def write_analyses(
    analyses: dict[str, Any], target: Path, rules: Mapping[str, Look]
) -> list[dict[str, Any]]:
    """Write each analysis's tables and figures, and return what the page shows of each."""
    shown = []
    for name, answer in analyses.items():
        tables = {key: pd.DataFrame(rows) for key, rows in answer["tables"].items()}
        saved = [key for key in tables if not key.startswith("_")]
        for key in saved:
            write_table(target / "tables" / f"{name}.{key}.csv", _for_people(tables[key]))
        with drawing():
            exhibits = [
                _exhibit(
                    Chart(**chart),
                    tables[chart["table"]],
                    target / "figures",
                    f"{name}.{number}",
                    rules,
                )
                for number, chart in enumerate(answer["charts"], 1)
                if not tables[chart["table"]].empty
            ]
        shown.append(answer | {"name": name, "tables": saved, "exhibits": exhibits})
    return shown


def write_scorecard(reproduction: Table, findings: Table, folder: Path) -> None:
    """Write reproduction.csv and findings.csv, each only if it has rows."""
    for name, rows, columns in (
        ("reproduction", reproduction, COLUMNS),
        ("findings", findings, FINDING_COLUMNS),
    ):
        if rows:
            write_table(folder / f"{name}.csv", pd.DataFrame(rows, columns=columns))
