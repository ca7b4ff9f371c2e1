"""A column of numbers that a study reads from a data file, in order of year or of age."""

import math
from typing import Literal

import numpy as np

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.cells import Names, matches
from harvestgrid.foundation.files.order import (
    CALENDAR,
    Axis,
    can_be_named,
    check_own_years,
    find_year,
    positions,
    steps_of,
)
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.selection import refuse_repeats
from harvestgrid.foundation.files.table import Table
from harvestgrid.study.reading.file_keys import (
    SHORT_YEARS,
    FileColumn,
    FileRows,
    refuse_short_years,
)
from harvestgrid.study.reading.locations import List, Place

# What a list is indexed by, as inferred from its key in the study. The order of 'rows' does not
# matter.
ListOf = Literal["years", "ages", "points", "rows"]
_OLDEST = 500


class Column(List):
    """A list of numbers from a file, each with its line number."""

    order: Axis | None = None
    """Whether the rows were ordered by year or by age, if those must match the study's."""
    first: int = 0
    """The lowest year or age."""
    possible_ages: dict[str, int] = {}
    """The first value of each column that may hold ages, though its header does not say so."""
    years_in_file: range = range(0)


def _ordering_column(
    table: Table, specified: FileRows, own: str, of: ListOf
) -> tuple[Axis, str] | None:
    if specified.in_order:
        return None
    if specified.year_column and (of == "years" or not specified.age_column):
        return "year", table.name(specified.year_column)
    if specified.age_column:
        return "age", table.name(specified.age_column)
    age = table.find("age" if of == "rows" else headers.AGE)
    if age and of != "years":
        return "age", age
    if of == "rows":
        return ("year", year) if (year := table.find("year")) else None
    if year := find_year(table, besides=[own]):
        of_one_year = of != "years" and len(table.distinct(year)[0]) == 1 < len(table)
        if of_one_year:
            return None
        # The oldest fish are of the earliest year class, so such years would reverse the list.
        if of == "ages" and not matches(headers.YEAR, [year]):
            cause = (
                "these look like years, and this list is by age. Add a column 'age'; or if the "
                "rows run from the youngest to the oldest, give 'in_order: true' beside 'file'"
            )
            raise table.refusal(None, year, cause)
        return "year", year
    return ("age", age) if age else None


def _ask_for_the_order(table: Table, name: str, of: ListOf) -> InputError:
    key = "year_column" if of == "years" else "age_column"
    remedy = f"give '{key}: {name}' beside 'file'"
    if not can_be_named(table.column(name)):
        remedy = f"write them as whole numbers under the header '{key.removesuffix('_column')}'"
    cause = (
        f"this column may hold the {'years' if of == 'years' else 'ages'}, and the rows do not "
        f"follow it one by one. If it does, {remedy}. If the rows are already in order, "
        "give 'in_order: true'"
    )
    return table.refusal(None, name, cause)


def _possible_ages(table: Table, own: str, of: ListOf) -> dict[str, int]:
    """Find columns that may hold ages. Refuse any column that suggests another order of rows."""
    found: dict[str, int] = {}
    for column in (each for each in table.columns if each.name != own):
        numbers_rows = bool(matches(headers.ROW_NUMBER, [column.name]))
        if steps := positions(column):
            if (np.diff(steps) < 0).any() or (not numbers_rows and (np.diff(steps) > 1).any()):
                raise _ask_for_the_order(table, column.name, of)
            if not numbers_rows and steps[-1] <= _OLDEST:
                found[column.name] = steps[0]
        elif of == "points" and matches(headers.LENGTH, [column.name]):
            lengths = table.numbers(column.name, labels=True)
            falls = np.diff(lengths, prepend=-np.inf) < 0
            cause = "{} is less than the length above it: sort the rows by length"
            table.refuse_any(falls, column.name, cause)
    return found


def years_taken(given: range, wanted: range, dated: bool) -> range:
    """Return the years of a series that the study uses.

    Unless it is `dated`, the series must cover every wanted year. One that does not is returned
    whole, so that the scenario's validation can report the mismatch.
    """
    shared = range(max(given.start, wanted.start), min(given.stop, wanted.stop))
    return shared if shared and (dated or shared == wanted) else given


def _numbers(table: Table, column: str, gaps: bool) -> tuple[list[float | None], list[Place]]:
    values = [None if math.isnan(x) else x for x in table.numbers(column, gaps).tolist()]
    return values, [Place(table.file, row) for row in table.rows(column)]


def expected(specified: FileRows, column: str) -> list[Names]:
    """Return the columns by which the header of a list is recognised."""
    order_by = specified.year_column or specified.age_column or (*headers.AGE, *headers.YEAR)
    return [column, order_by]


def read_column(
    source: TableFile,
    specified: FileColumn,
    of: ListOf,
    years: range | None = None,
    dated: bool = False,
) -> Column:
    """Read the numbers under a header, in the rows that are chosen."""
    table = specified.rows(source, expected(specified, specified.column))
    return column_of(table, specified, specified.column, of, years, dated)


def column_of(
    table: Table,
    specified: FileRows,
    column: str,
    of: ListOf,
    years: range | None = None,
    dated: bool = False,
) -> Column:
    """Return a column's numbers, sorted by the column of years or ages if there is one.

    Rows outside the study's `years` are dropped. A `dated` series must have a column of years but
    need not cover the study's, and its missing values and missing years become None.
    """
    own = table.name(column)
    if (ordering := _ordering_column(table, specified, own, of)) is None:
        if dated:
            raise table.lacks("year", table.options.spelling("year_column", "NAME"))
        result = Column(*_numbers(table, own, gaps=False))
        if of != "rows" and not specified.in_order:
            possible = _possible_ages(table, own, of)
            result.possible_ages = possible if of == "ages" else {}
        return result

    axis, name = ordering
    if axis == "year":
        table = specified.with_full_years(table, name)
        check_own_years(table, name, own)
    surely_years = dated or specified.year_column or matches("year", [name])
    steps, exact, numbered = steps_of(table, name)
    if axis == "year" and surely_years and years and steps.max() < SHORT_YEARS:
        refuse_short_years(table, name, years)
    table = numbered
    if axis == "year" and surely_years and not exact:
        cause = "give each row one calendar year, in full, since the study has to place it"
        raise table.refusal(None, name, cause)
    # A study that counts its years from 1 can take calendar years only in their order.
    same_calendar = years is not None and years.start in CALENDAR and int(steps.min()) in CALENDAR
    placed = axis == "age" or bool(surely_years or (exact and same_calendar))
    in_file = range(steps.min(), steps.max() + 1)
    if axis == "year" and placed and years:
        wanted = np.isin(steps, years_taken(in_file, years, dated))
        # A gap at either end of the study's years must still be found, between its neighbours.
        if wanted.any() and (dated or np.isin([years[0], years[-1]], steps).all()):
            table = table.subset(wanted)
    refuse_repeats(table, [name], [own])
    values, places = _numbers(table, own, gaps=dated)
    steps, order = table.ordered_by(name, gaps=dated)
    found = {int(step): (values[i], places[i]) for step, i in zip(steps, order, strict=True)}
    span = [found.get(step, (None, places[0])) for step in range(min(found), max(found) + 1)]
    result = Column(*zip(*span, strict=True))
    if placed:
        result.order, result.first, result.years_in_file = axis, min(found), in_file
    return result
