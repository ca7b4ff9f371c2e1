"""A column of numbers that a study reads from a data file."""

import math
from pathlib import Path

from harvestgrid.study.located import List, Place
from harvestgrid.study.named_files import read_data

# Where the file has one of these columns, it orders the rows.
_ORDERS = ("age", "year")


class Column(List):
    """Numbers from a file, each with its line."""

    order: str | None = None
    """'age' or 'year', if the file has such a column; `first` is then its lowest value."""
    first: int = 0


def read_column(file: Path, sheet: str | None, column: str, gaps: bool) -> Column:
    """The numbers under a header, in order of any age or year column.

    With `gaps`, a missing value or a missing year is None.
    """
    table = read_data(file, [column, _ORDERS], sheet)
    values = [None if math.isnan(x) else x for x in table.numbers(column, gaps).tolist()]
    places = [Place(file, row) for row in table.rows(column)]
    key = next((name for name in _ORDERS if table.find(name)), None)
    if key is None:
        return Column(values, places)
    steps, order = table.ordered_by(key, gaps)
    found = {int(step): (values[i], places[i]) for step, i in zip(steps, order, strict=True)}
    span = [found.get(step, (None, places[0])) for step in range(min(found), max(found) + 1)]
    result = Column(*zip(*span, strict=True))
    result.order, result.first = key, min(found)
    return result
