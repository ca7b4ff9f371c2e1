"""Reading and writing of CSV tables that are safe to open in a spreadsheet."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from harvestgrid.foundation.files.writing import as_before_inert, inert

if TYPE_CHECKING:
    import pandas as pd


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return inert(value) if isinstance(value, str) else value


def write_rows(file: TextIO, header: Sequence[str] | None, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows as CSV. Numbers get ten significant digits, and NaN becomes an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    if header is not None:
        writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def write_table(path: Path, table: "pd.DataFrame") -> None:
    """Save a table without its index."""
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, list(table.columns), table.itertuples(index=False, name=None))


def read_table(path: Path, texts: Iterable[str]) -> "pd.DataFrame":
    """Read a table that `write_table` saved. The columns in `texts` are never read as numbers."""
    import pandas as pd

    kinds = {inert(name): str for name in texts}
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(lambda x: as_before_inert(x) if isinstance(x, str) else x)
    return table.rename(columns=as_before_inert)
