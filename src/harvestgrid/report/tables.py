"""CSV that is safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if (
        isinstance(value, str)
        and value.lstrip()[:1] in tuple("=+-@")
        and not _NUMBER.fullmatch(value)
    ):
        return f"'{value}"  # Otherwise a spreadsheet would run it as a formula.
    return value


def write_rows(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Numbers get ten significant digits, and NaN an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)


def write_table(path: Path, table: "pd.DataFrame") -> None:
    """Save a table without its index."""
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, list(table.columns), table.itertuples(index=False, name=None))
