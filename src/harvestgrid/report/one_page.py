"""A one-page report of a command's results, with its tables and figures beside it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.errors import InputError
from harvestgrid.files.writing import keep_inputs
from harvestgrid.report.plain import Rows, shown
from harvestgrid.report.style import drawing, save
from harvestgrid.report.tables import write_table
from harvestgrid.report.templating import render


class Plot(NamedTuple):
    """A figure, which is drawn as it is written."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


class Page(NamedTuple):
    """Every table gets a CSV file, and those with a heading are on the page too."""

    title: str
    summary: str
    warnings: Sequence[str]
    notes: Sequence[str]
    tables: Mapping[str, Rows]
    headings: Mapping[str, str]
    plots: Sequence[Plot]


def write_page(page: Page, folder: Path, inputs: Sequence[Path]) -> Path:
    """Write `report.html`, and a file for each table and figure. Returns the page's path."""
    if (folder / ".state").exists() or folder.is_file():
        raise InputError(f"{folder} is a file, or holds a study's results: choose another --out")
    names = [f"{name}.csv" for name in page.tables] + [f"{plot.name}.png" for plot in page.plots]
    keep_inputs([folder / name for name in (*names, "report.html")], inputs)
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in page.tables.items():
        write_table(folder / f"{name}.csv", pd.DataFrame(list(rows)))
    with drawing():
        pictures = [
            plot._asdict() | {"data": save(plot.draw(), folder / f"{plot.name}.png")}
            for plot in page.plots
        ]
    html = render("one_page.html", page=page, pictures=pictures, shown=shown)
    (folder / "report.html").write_text(html, encoding="utf-8")
    return folder / "report.html"
