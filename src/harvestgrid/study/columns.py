"""A column of numbers from a delimited text file."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from harvestgrid.errors import unknown
from harvestgrid.study.located import List, Place, refusal
from harvestgrid.study.text import read_text

MOST_BYTES = 10_000_000
_NUMBER = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
# 1,234 is a little over one in some countries and over a thousand in others.
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_MISSING = ("", "NA", "-")
# Where the file has one of these columns, it orders the rows.
_ORDERS = ("age", "year")

Row = tuple[int, list[str]]


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip().casefold())


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]


def _table(file: Path, column: str) -> tuple[str, list[Row]]:
    """The delimiter, and the rows from the header on: the first row that names `column`."""
    text = read_text(file, MOST_BYTES, only_numbers=True)
    try:
        readings = {delimiter: _rows(text, delimiter) for delimiter in ",;\t"}
    except csv.Error as error:
        raise refusal(Place(file, 1), (), f"not a CSV file: {error}") from None
    for delimiter, rows in readings.items():
        for index, (_, row) in enumerate(rows):
            if _plain(column) in map(_plain, row):
                return delimiter, rows[index:]
    headers = [row for rows in readings.values() for _, row in rows[:1]]
    if not headers:
        raise refusal(Place(file, 1), (), "the file is empty")
    names: list[str] = max(headers, key=len)
    raise refusal(Place(file, 1), (), unknown("column", column, names))


def _numbers(
    file: Path, delimiter: str, rows: list[Row], column: str, gaps: bool = False
) -> list[Any]:
    (header_line, header), *body = rows
    positions = [i for i, name in enumerate(header) if _plain(name) == _plain(column)]
    if len(positions) > 1:
        raise refusal(Place(file, header_line), (column,), "two columns have this name")
    cells = [(line, row[positions[0]] if positions[0] < len(row) else "") for line, row in body]
    marked = [(line, text) for line, text in cells if "," in text or "." in text]
    commas = delimiter != "," and all("." not in text for _, text in marked)
    in_doubt = delimiter == ";" or commas
    if marked and in_doubt and all(_MAYBE_THOUSANDS.fullmatch(text) for _, text in marked):
        line, text = marked[0]
        message = f"{text} is ambiguous: save the file with commas between columns, and points"
        raise refusal(Place(file, line), (column,), message)
    values: list[float | None] = []
    for line, text in cells:
        if gaps and text in _MISSING:
            values.append(None)
            continue
        number = text.replace(",", ".") if commas else text
        if not _NUMBER.fullmatch(number):
            found = repr(text) if text else "an empty cell"
            raise refusal(Place(file, line), (column,), f"expected a plain number, not {found}")
        values.append(float(number))
    return values


class Column(List):
    """Numbers from a file, each with its line."""

    order: str | None = None
    """'age' or 'year', if the file has such a column; `first` is then its lowest value."""
    first: int = 0


def read_column(file: Path, column: str, gaps: bool = False) -> Column:
    """The numbers under a header, in order of any age or year column.

    With `gaps`, a missing value or a missing year is None.
    """
    delimiter, rows = _table(file, column)
    (header_line, header), *body = rows
    if not body:
        raise refusal(Place(file, header_line), (column,), "there are no rows under the header")
    for line, row in body:
        if any(row[len(header) :]):
            message = f"this row has {len(row)} cells, and the header {len(header)}"
            raise refusal(Place(file, line), (), message)
    values = _numbers(file, delimiter, rows, column, gaps)
    places = [Place(file, line) for line, _ in body]
    key = next((name for name in _ORDERS if name in map(_plain, header)), None)
    if key is None:
        return Column(values, places)
    found: dict[int, tuple[Any, Place]] = {}
    last = None
    for step, value, place in sorted(
        zip(_numbers(file, delimiter, rows, key), values, places, strict=True),
        key=lambda row: row[0],
    ):
        if step % 1 or not 0 <= step <= 100_000:
            raise refusal(place, (key,), f"{step:g} is not a whole {key}")
        if last is not None and (step == last or (step > last + 1 and not gaps)):
            raise refusal(place, (key,), f"{step:g} follows {last:g}: each must appear once")
        found[int(step)], last = (value, place), step
    span = [found.get(step, (None, places[0])) for step in range(min(found), max(found) + 1)]
    result = Column(*zip(*span, strict=True))
    result.order, result.first = key, min(found)
    return result
