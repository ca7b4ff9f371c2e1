"""Reading of openMSE's data layout, in which each row has a label followed by its values.

It holds up to four tables. `series` has `Year` and each row that runs beside it. `ages` has
`year, age, number` from the CAA rows, and `lengths` has `year, length, number` from the CAL rows.
`values` has one row, of the labels with a single value.
"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from harvestgrid.foundation.files.cells import is_missing, is_number, matches, plain
from harvestgrid.foundation.files.headers import YEAR
from harvestgrid.foundation.files.layout import Row, extent
from harvestgrid.foundation.files.order import holds_years
from harvestgrid.foundation.files.table import JOINT, Column, Table, refusal

_COMPOSITION = re.compile(r"(caa|cal)_([0-9]+)")
_NOT_BY_YEAR = re.compile(r"(caa|cal|vuln)(_.*)?")
_MIDPOINTS = "length (midpoint)"


def is_rowwise(head: Sequence[Row]) -> bool:
    """Return whether a row has 'Year' followed by years, and the rows below also have labels."""
    for index, (_, cells) in enumerate(head):
        if matches(YEAR, cells[:1]):
            years = [cell.strip() for cell in cells[1 : extent(cells)]]
            labels = [row[0].strip() for _, row in head[index + 1 :]]
            labelled = any(labels) and not any(map(is_number, labels))
            # A table with ages or lengths across may have years such as FY2001 or 2001/02.
            dated = [label for label in labels if not _NOT_BY_YEAR.match(plain(label))]
            if holds_years(Column("", dated, ())) and not holds_years(Column("", years, ())):
                return False
            return labelled and 2 * sum(map(is_number, years)) > len(years)
    return False


def _along(row: Row, length: int, file: Path) -> Column:
    """Convert a row's values to a column, padded with missing values to `length`."""
    number, (label, *values) = row
    if any(not is_missing(value.strip()) for value in values[length:]):
        cause = f"{label.strip()!r} has {extent(values)} values, where {length} are expected"
        raise refusal(file, number, str(extent(values) + 1), cause)
    run = JOINT.join((values + [""] * length)[:length])
    return Column(label.strip(), [run], [number] * length, range(2, length + 2))


def _long(file: Path, rows: dict[int, Row], name: str, classes: Sequence[float]) -> Table:
    """Build a long table with one row for each year and class."""
    along = [_along(row, len(classes), file) for row in rows.values()]
    places = [number for column in along for number in column.rows]
    across = [position for column in along for position in column.across or ()]
    runs = {
        "year": [JOINT.join([str(year)] * len(classes)) for year in rows],
        name: [JOINT.join(f"{value:.6f}" for value in classes)] * len(rows),
        "number": [column.runs[0] for column in along],
    }
    return Table(file, [Column(key, run, places, across) for key, run in runs.items()], places[0])


def _row_numbers(file: Path, row: Row) -> list[float]:
    last = max(i for i, cell in enumerate(row[1]) if not is_missing(cell.strip()))
    column = _along(row, last, file)
    return Table(file, [column], row[0]).numbers(column.name, labels=True).tolist() if last else []


def _composition(file: Path, rows: Sequence[Row], kind: str) -> Table | None:
    labelled = {plain(row[1][0]): row for row in rows}
    years: dict[int, Row] = {}
    for row in rows:
        found = _COMPOSITION.fullmatch(plain(row[1][0]))
        if found and found[1] == kind and years.setdefault(int(found[2]), row) is not row:
            raise refusal(file, row[0], "1", f"{row[1][0].strip()!r} is repeated")
    count = max((extent(cells) - 1 for _, cells in years.values()), default=0)
    if not count:
        return None

    def given(label: str) -> list[float]:
        return _row_numbers(file, labelled[label]) if label in labelled else []

    if kind == "caa":
        first = 1 if given("maximum_age") == [count] else 0  # Older files have no age 0.
        return _long(file, years, "age", range(first, first + count))
    if middles := given("cal_mids"):
        return _long(file, years, _MIDPOINTS, middles)
    if len(edges := given("cal_bins")) < 2:
        return None
    if len(edges) == count:
        edges.append(2 * edges[-1] - edges[-2])
    return _long(file, years, _MIDPOINTS, [(a + b) / 2 for a, b in itertools.pairwise(edges)])


def rowwise_tables(file: Path, rows: Sequence[Row]) -> dict[str, Table]:
    """Return the tables that the file holds, by name."""
    years = next(row for row in rows if matches(YEAR, row[1][:1]))
    length = extent(years[1]) - 1
    labelled = [row for row in rows if row[1][0].strip()]
    others = [row for row in labelled if not _NOT_BY_YEAR.fullmatch(plain(row[1][0]))]
    series = [row for row in others if row is years or extent(row[1]) > 2]
    single = [row for row in others if row is not years and extent(row[1]) == 2]
    tables = {
        "series": Table(file, [_along(row, length, file) for row in series], years[0]),
        "ages": _composition(file, labelled, "caa"),
        "lengths": _composition(file, labelled, "cal"),
        "values": Table(file, [_along(row, 1, file) for row in single], 1) if single else None,
    }
    return {name: table for name, table in tables.items() if table is not None}
