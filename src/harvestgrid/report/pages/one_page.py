"""A one-page report of a command's results, with its tables and figures beside it."""

import base64
import filecmp
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.writing import (
    has_header,
    is_drawn,
    is_our_page,
    keep_inputs,
    refuse_overwriting,
    tell_replacing,
)
from harvestgrid.report.drawing.style import drawing, save
from harvestgrid.report.pages.templating import render
from harvestgrid.report.tables import write_table
from harvestgrid.report.terminal import Rows, shown


class Plot(NamedTuple):
    """A figure of the page, a table, or both. It is not drawn until the page is written."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure] | None
    rows: Rows = ()
    """A table to show under the caption."""


class Page(NamedTuple):
    """The contents of a page. Every table is saved as CSV, and those with a heading are shown."""

    title: str
    summary: str
    warnings: Sequence[str]
    notes: Sequence[str]
    tables: Mapping[str, Rows]
    headings: Mapping[str, str]
    plots: Sequence[Plot]
    verdict: str = ""
    """A conclusion in plain words, with which the page opens."""


def drawn(plots: Sequence[Plot], folder: Path, prefix: str = "") -> list[dict[str, Any]]:
    """Save each figure in `folder`, and return what the macro `exhibit` shows of each plot."""
    with drawing():
        return [
            plot._asdict()
            | {"data": plot.draw and save(plot.draw(), folder / f"{prefix}{plot.name}.png")}
            for plot in plots
        ]


def _written_before(page: Page, folder: Path) -> set[str]:
    """Return the files in `folder` that belong to the report there, or to one that it replaced."""
    if not is_our_page(folder / "report.html"):
        return set()
    html = (folder / "report.html").read_text(encoding="utf-8", errors="replace")
    if listed := re.search(r'<meta name="files" content="([^"]*)">', html):
        return {"report.html", *listed[1].split()}
    # The first release's page has no such list, and may have replaced another command's.
    names = {"report.html", *re.findall(r'<a href="([\w.-]+\.csv)">', html)}
    for path in folder.glob("*.png"):
        if is_drawn(path) and base64.b64encode(path.read_bytes()).decode() in html:
            names.add(path.name)
    tables = [name for name, rows in page.tables.items() if _is_like(rows, folder / f"{name}.csv")]
    if tables:
        names |= {f"{p.name}.png" for p in page.plots if is_drawn(folder / f"{p.name}.png")}
    return names | {f"{name}.csv" for name in tables}


def _is_like(rows: Rows, path: Path) -> bool:
    return path.is_file() and has_header(path, list(pd.DataFrame(list(rows)).columns))


def write_page(page: Page, folder: Path, inputs: Sequence[Path]) -> Path:
    """Write `report.html` and a file for each table and figure, and return the page's path.

    The files of an earlier report are replaced. Any other file in the way causes an error.
    """
    if (folder / ".state").exists() or folder.is_file():
        raise InputError(f"{folder} is a file, or holds a study's results: choose another --out")
    names = [f"{name}.csv" for name in page.tables]
    names += [f"{plot.name}.png" for plot in page.plots if plot.draw]
    # The page is written first, so that it lists any files that an interruption leaves behind.
    targets = [folder / name for name in ("report.html", *names)]
    keep_inputs(targets, inputs)
    ours = _written_before(page, folder)
    with tempfile.TemporaryDirectory() as scratch:
        made = Path(scratch)
        for name, rows in page.tables.items():
            write_table(made / f"{name}.csv", pd.DataFrame(list(rows)))
        pictures = drawn(page.plots, made)
        files = sorted(
            {*names, *(name for name in ours if (folder / name).exists())} - {"report.html"}
        )
        html = render("one_page.html", page=page, pictures=pictures, shown=shown, files=files)
        (made / "report.html").write_text(html, encoding="utf-8")
        changed = [
            path
            for path in filter(os.path.lexists, targets)
            if not (path.is_file() and filecmp.cmp(path, made / path.name, shallow=False))
        ]
        refuse_overwriting(path for path in changed if path.name not in ours)
        tell_replacing(changed)
        folder.mkdir(parents=True, exist_ok=True)
        for path in targets:
            shutil.copyfile(made / path.name, path)
    return folder / "report.html"
