"""Files that hold only numbers, in which the first row may be years or may be data."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import is_missing, is_number, number
from harvestgrid.foundation.files.delimited import delimited_rows
from harvestgrid.foundation.files.layout import HEAD, Row, columns_under, extent
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.order import CALENDAR
from harvestgrid.foundation.files.table import Column, refusal

# This many numbers that count up by one are too unlikely to be measurements.
_RUN_OF_YEARS = 4


def _is_numeric(row: Row, options: ReadOptions) -> bool:
    texts = [text for cell in row[1] if (text := cell.strip()) not in options.missing]
    return any(map(is_number, texts)) and all(is_number(x) or is_missing(x) for x in texts)


def first_bare_row(head: Sequence[Row], options: ReadOptions) -> int | None:
    """Return the position of the first row of numbers, if only titles stand above it."""
    for position, row in enumerate(head):
        if _is_numeric(row, options):
            is_wide = max(extent(cells) for _, cells in head[position:]) > 1
            return position if is_wide or not position else None
        if extent(row[1]) > 1:
            break
    return None


def bare_delimiter(file: Path, utf8: bytes, options: ReadOptions) -> str | None:
    """Return the delimiter that splits a text into rows of numbers with no header in words."""
    found = []
    # A comma comes after the others, beside which it would be a decimal mark.
    for delimiter in ";\t|" + "," * (options.decimal != "comma") + " ":
        with suppress(InputError):
            head = list(itertools.islice(delimited_rows(file, utf8, delimiter), HEAD))
            splits = any(len(cells) > 1 for _, cells in head[len(head) // 2 :])
            if splits:
                return None if first_bare_row(head, options) is None else delimiter
            found += [delimiter] * (first_bare_row(head, options) == 0)
    return found[0] if found else None


def _values(cells: Sequence[str]) -> list[float]:
    either = (number(x.strip(), "point") or number(x.strip(), "comma") for x in cells)
    return [value for value in either if value is not None]


def _are_years(file: Path, top: Row, below: Sequence[Row]) -> bool:
    """Return whether the first row gives each column's year. Refuse one that may be either."""
    values, rest = _values(top[1]), [x for _, cells in below for x in _values(cells)]
    if not values or not rest or any(x % 1 for x in values) or len(set(values)) < len(values):
        return False
    dated = all(int(x) in CALENDAR for x in values)
    counted = all(b - a == 1 for a, b in itertools.pairwise(values))
    if dated and max(rest) < 0.6 * min(values):
        return True
    if (dated or counted) and not top[1][0].strip() and len(values) > 1:
        return True
    if counted and values[0] == 1 and len(values) > 2 and min(rest) > 0:
        return True
    if dated or (counted and len(values) >= _RUN_OF_YEARS):
        cause = "this row may give the years, or may be data. Give --header or --no-header"
        raise refusal(file, top[0], None, cause)
    return False


def bare_columns(
    file: Path, head: Sequence[Row], rest: Iterator[Row], delimiter: str | None, header: bool | None
) -> list[Column]:
    """Return the columns of some rows of numbers. Without a header they are 'column 1' and so on.

    `header` says whether the first row is one, if the user has said so.
    """
    if header is None:
        header = _are_years(file, head[0], head[1:])
    names = [f"column {i + 1}" for i in range(max(extent(cells) for _, cells in head))]
    if header:
        given = head[0][1][: extent(head[0][1])]
        names = [given[0].strip() or names[0], *given[1:]]
    body = [(line, list(cells)) for line, cells in head[header:]]
    return columns_under(file, (head[0][0], names), itertools.chain(body, rest), delimiter)
