"""Detection of the column of years or ages that orders a table's rows, whatever its header."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.files import cells, headers
from harvestgrid.foundation.files.table import JOINT, Column, Table, Whole

Axis = Literal["year", "age"]
CALENDAR = range(1800, 2201)
# Labels that stand for one whole number: 10+, age 3, Y2001, 2001*, and dates with the year in full.
_LABELS = (
    re.compile(r"[^\d\-.,/]*([0-9]{1,6})(?:[.,]0*)?[^\d\-.,/]*"),
    re.compile(r"([0-9]{4})([-/.])[0-9]{1,2}\2[0-9]{1,2}(?:[ T].*)?"),
    re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.]([0-9]{4})(?:[ T].*)?"),
)
# A season such as 2001/02, or a time such as 2001.5, which either calendar year could stand for.
_SPLIT_YEAR = re.compile(r"\D*([0-9]{4})(?: ?[-/\u2013] ?(?:[0-9]{2}){1,2}|[.,][0-9]+)\D*")
_GROUPED = re.compile(r"[12][,. \xa0\u202f'\u2019][0-9]{3}")
_PACKED_DATE = re.compile(r"(?:18|19|20|21)[0-9]{2}(?:0[1-9]|1[0-2])(?:[0-3][0-9])?")
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = ["X" * tens + units or "0" for tens in range(4) for units in _UNITS]


def _step(text: str) -> int | None:
    """Return the year or age that a cell stands for, or None."""
    for pattern in (*_LABELS, _SPLIT_YEAR):
        if found := pattern.fullmatch(text):
            return int(found[1])
    return None


def _steps(texts: Collection[str]) -> list[int | None]:
    """Return each cell's year or age. 2,000 is read as a year beside 2,001, and otherwise as 2."""
    grouped = {text: int(text[0] + text[2:]) for text in texts if _GROUPED.fullmatch(text)}
    years = {text: year for text, year in grouped.items() if year in CALENDAR}
    if set(years.values()) <= {2000}:
        years = {}
    return [years.get(text) or _step(text) for text in texts]


def _is_run(steps: Iterable[int], share: float) -> bool:
    """Return whether these cover at least `share` of the whole numbers in their range."""
    different = set(steps)
    return len(different) > 1 and len(different) >= share * (max(different) - min(different) + 1)


def _through_century(steps: list[int]) -> list[int]:
    """Unwrap two-digit years, so that 00 follows 99."""
    if max(steps) != 99 or min(steps) != 0 or len(steps) >= 100:
        return steps
    ends = min(set(range(100)) - set(steps))
    return [step + 100 * (step < ends) for step in steps]


def holds_years(column: Column) -> bool:
    """Return whether a column holds mostly consecutive calendar years, whatever its header."""
    texts = set(column.head())
    years = [step for step in _steps(texts) if step is not None and step in CALENDAR]
    return len(years) >= 0.75 * len(texts) and _is_run(years, 0.5)


def _readings(texts: list[str]) -> Iterator[list[int]]:
    """Yield each possible way of reading a whole number from every cell."""
    if None not in (steps := _steps(texts)):
        yield (whole := [step or 0 for step in steps])
        # A spreadsheet keeps a date as a count of days.
        if min(whole) > 10_000 and {b - a for a, b in pairwise(sorted(whole))} <= {365, 366}:
            yield [round((day - whole[0]) / 365.25) + 10_000 for day in whole]
    numerals = [text.upper().removesuffix("+") for text in texts]
    if all(each in _ROMAN for each in numerals):
        yield [_ROMAN.index(each) for each in numerals]
    parts = [re.findall(r"(?:^-)?[0-9]{1,18}", text) for text in texts]
    # 1.5, 2.5 and 3.5 count ages, and 1.2, 2.4 and 3.1 measure something.
    if all(map(cells.is_number, texts)) and len({tuple(each[1:]) for each in parts}) > 1:
        return
    for digits in zip(*parts, strict=False):
        dates = all(_PACKED_DATE.fullmatch(each) for each in digits)
        yield [int(each[:4] if dates else each) for each in digits]


def positions(column: Column) -> list[int] | None:
    """Return each row's position, if the column numbers the rows as years or ages do.

    Notations such as FY98, 1/7/98, 199807, 2541, 1.5 and IV are recognised, and one cell may be a
    word such as 'plus'.
    """
    texts = column.head()
    words = [i for i, text in enumerate(texts) if not re.search("[0-9]", text)]
    word = words[0] if len(words) == 1 and len(texts) > 4 else None
    if word is not None and cells.is_missing(texts[word]):
        return None
    for reading in _readings([text for i, text in enumerate(texts) if i != word]) if texts else ():
        steps = _through_century(reading)
        if len(set(steps)) == len(steps) and _is_run(steps, 1 if len(steps) < 5 else 0.8):
            if word is not None:
                youngest = word == 0 and not re.search(r"(?i)\+|plus", texts[word])
                steps.insert(word, min(steps) - 1 if youngest else max(steps) + 1)
            return steps
    return None


def can_be_named(column: Column) -> bool:
    """Return whether `steps_of` would read the same values from a column as `positions` does."""
    texts = column.head()
    steps = [step for step in _steps(texts) if step is not None]
    return len(steps) == len(texts) and _through_century(steps) == positions(column)


def is_out_of_order(column: Column) -> bool:
    """Return whether a column has `positions` that would reorder the rows."""
    steps = positions(column) or []
    return steps != sorted(steps)


def find_year(table: Table, besides: Iterable[str] = ()) -> str | None:
    """Find the column of years: by the user's name for it, by a usual header, or by its values."""
    named = table.options.year_column
    if found := (named and table.find(named)) or table.find(headers.YEAR):
        return found
    found_by_value = [c.name for c in table.columns if c.name not in besides and holds_years(c)]
    if len(found_by_value) > 1:
        raise table.lacks("year for certain", table.options.spelling("year_column", "NAME"))
    return found_by_value[0] if found_by_value else None


def year_column(table: Table) -> str:
    """Return the column of years, or raise an error if there is none."""
    if found := find_year(table):
        return found
    raise table.lacks("year", table.options.spelling("year_column", "NAME"))


def check_year_column(tables: list[Table]) -> None:
    """Raise an error if the user named a column of years that none of the files has."""
    named = tables[0].options.year_column
    if named and not any(table.find(named) for table in tables):
        tables[0].name(named)


def check_own_years(table: Table, year: str, name: str) -> None:
    """Refuse a series that follows a second column of years, as in side-by-side tables."""
    if (named := table.options.year_column) and table.find(named):
        return
    for column in reversed(table.columns[: table.names.index(name)]):
        if column.name == year:
            return
        texts = column.head()
        if holds_years(column) and _are_exact(texts) and not headers.is_amount(column.name):
            pairs = zip(_steps(texts), _steps(table.column(year).head()), strict=True)
            if differ := [i for i, (own, row) in enumerate(pairs) if own not in (None, row)]:
                cause = (
                    f"{texts[differ[0]]} is not this row's {year!r}, so {name!r} could go by "
                    "either column. Save tables that stand side by side as separate files, or name "
                    f"its years with {table.options.spelling('year_column', 'NAME')}"
                )
                raise table.refusal(differ[0], column.name, cause)


def _are_exact(texts: Iterable[str]) -> bool:
    return not any(_SPLIT_YEAR.fullmatch(text) and not _LABELS[0].fullmatch(text) for text in texts)


def with_plain_years(table: Table) -> Table:
    """Rewrite years that all have one form, such as X2001 or a date, as plain numbers."""
    name = year_column(table)
    # A row with a label of its own, such as 'forecast 2026', may not be an observation.
    if len({re.sub("[0-9]+", "0", text) for text in table.column(name)}) != 1:
        return table
    steps = steps_of(table, name)
    return steps.table if steps.exact else table


class OrderingValues(NamedTuple):
    """The year or age of each row."""

    values: Whole
    exact: bool
    """False if the labels give only the order, as 2001/02 and 99, 00, 01 do."""
    table: Table
    """The table, with plain whole numbers in that column."""


def steps_of(table: Table, name: str) -> OrderingValues:
    """Read a column of years or ages, which may be labels such as 10+ or 2001/02."""
    texts = list(table.column(name))
    steps = [step for step in _steps(texts) if step is not None]
    if len(steps) < len(texts):
        return OrderingValues(table.whole_numbers(name, least=0), True, table)
    values = np.array(_through_century(steps), dtype=np.int64)
    exact = values.tolist() == steps and _are_exact(texts)
    plain = [
        replace(column, runs=[JOINT.join(map(str, values))]) if column.name == name else column
        for column in table.columns
    ]
    return OrderingValues(values, exact, replace(table, columns=plain))
