"""Finding the column that puts a table's rows in order of year or of age, under any header."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.table import JOINT, Column, Table, Whole

Axis = Literal["year", "age"]
CALENDAR = range(1800, 2201)
_OLDEST = 500
# Labels that stand for one whole number: 10+, age 3, Y2001, 2001*, and dates with the year in full.
_LABELS = (
    re.compile(r"[^\d\-.,/]*([0-9]{1,6})(?:[.,]0*)?[^\d\-.,/]*"),
    re.compile(r"([0-9]{4})([-/.])[0-9]{1,2}\2[0-9]{1,2}(?:[ T].*)?"),
    re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.]([0-9]{4})(?:[ T].*)?"),
)
# A season such as 2001/02, or a time such as 2001.5, which either calendar year could stand for.
_SPLIT_YEAR = re.compile(r"\D*([0-9]{4})(?: ?[-/\u2013] ?(?:[0-9]{2}){1,2}|[.,][0-9]+)\D*")


def _step(text: str) -> int | None:
    """The year or age that a cell stands for."""
    for pattern in (*_LABELS, _SPLIT_YEAR):
        if found := pattern.fullmatch(text):
            return int(found[1])
    grouped = re.fullmatch(r"([12])[,. ]([0-9]{3})", text)  # A year written as 2,001.
    return year if grouped and (year := int("".join(grouped.groups()))) in CALENDAR else None


def _is_run(steps: Iterable[int], share: float) -> bool:
    """Whether these fill at least a share of the whole numbers from their least to their most."""
    different = set(steps)
    return len(different) > 1 and len(different) >= share * (max(different) - min(different) + 1)


def holds_years(column: Column) -> bool:
    """Whether a column holds calendar years that mostly follow one another, whatever its name."""
    texts = set(column.head())
    years = [step for text in texts if (step := _step(text)) is not None and step in CALENDAR]
    return len(years) >= 0.75 * len(texts) and _is_run(years, 0.5)


def could_order(column: Column) -> bool:
    """Whether a column gives each row its own small whole number, as ages or years from 1 do."""
    steps = [step for text in column.head() if (step := _step(text)) is not None]
    if len(steps) < len(column.head()) or len(set(steps)) < len(steps) or max(steps) > _OLDEST:
        return False
    return _is_run(steps, 1 if len(steps) < 5 else 0.8)


def is_out_of_order(column: Column) -> bool:
    """Whether a column `could_order` the rows, and would move some of them."""
    steps = [_step(text) or 0 for text in column.head()]
    return could_order(column) and steps != sorted(steps)


def find_year(table: Table, besides: Iterable[str] = ()) -> str | None:
    """The column of years: as the user names it, by a usual header, or the only one of years."""
    named = table.options.year_column
    if found := (named and table.find(named)) or table.find(headers.YEAR):
        return found
    found_by_value = [c.name for c in table.columns if c.name not in besides and holds_years(c)]
    if len(found_by_value) > 1:
        raise table.lacks("year for certain", table.options.spelling("year_column", "NAME"))
    return found_by_value[0] if found_by_value else None


def year_column(table: Table) -> str:
    """Like `find_year`, where a table must have years."""
    if found := find_year(table):
        return found
    raise table.lacks("year", table.options.spelling("year_column", "NAME"))


def check_year_column(tables: list[Table]) -> None:
    """Refuse a name for the column of years that none of a command's files has."""
    named = tables[0].options.year_column
    if named and not any(table.find(named) for table in tables):
        tables[0].name(named)


class Steps(NamedTuple):
    """The year or age of each row."""

    values: Whole
    exact: bool
    """False where the labels give the order alone, as 2001/02 and 99, 00, 01 do."""
    table: Table
    """The table, with plain whole numbers in that column."""


def steps_of(table: Table, name: str) -> Steps:
    """A column of years or ages, which may be labels such as 10+ or 2001/02."""
    texts = list(table.column(name))
    steps = [_step(text) for text in texts]
    if None in steps:
        return Steps(table.whole_numbers(name, least=0), True, table)
    values = np.array(steps, dtype=np.int64)
    exact = not any(
        _SPLIT_YEAR.fullmatch(text) and not _LABELS[0].fullmatch(text) for text in texts
    )
    if values.max() == 99 and values.min() == 0 and len(values) < 100:
        ends = np.setdiff1d(range(100), values)[0]
        values, exact = np.where(values < ends, values + 100, values), False
    plain = [
        replace(column, runs=[JOINT.join(map(str, values))]) if column.name == name else column
        for column in table.columns
    ]
    return Steps(values, exact, replace(table, columns=plain))
