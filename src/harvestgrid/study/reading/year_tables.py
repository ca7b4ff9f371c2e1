"""Tables by year and by age or length, read from a file that is long or wide."""

from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.labels import refuse_blocks, refuse_mixed_units, single_names
from harvestgrid.foundation.files.order import holds_years, steps_of
from harvestgrid.foundation.files.reading import TableFile
from harvestgrid.foundation.files.selection import listed, refuse_repeats
from harvestgrid.foundation.files.table import Table, Whole, refusal
from harvestgrid.foundation.files.wide import Dimension, columns_across, stacked
from harvestgrid.study.reading.classes import Classes, classes_of, sampled_classes
from harvestgrid.study.reading.columns import Column, column_of, expected
from harvestgrid.study.reading.file_keys import FileSamples, FileTable, refuse_short_years
from harvestgrid.study.reading.locations import List, Map, Place

MOST_VALUES = 500_000
_Class = Literal["age", "length"]
_OF_LENGTHS = headers.any_word(r"l?mids? mid_?points? len(gth)?s? l?bins?")
_NOT_CLASSES = headers.any_word(r"mean average sd se cv n number at width units? type")


class TableInFile(NamedTuple):
    """A table in the form of `YearTable`, cut to the study's years, and the file's own years."""

    table: Map
    years_in_file: range


class _Long(NamedTuple):
    """A table with a row for each year and class, and the headers of its three columns."""

    table: Table
    year: str
    classes: str
    values: str
    was_wide: bool = False


def _year_column(table: Table, keys: FileTable) -> str | None:
    """Find the years by their header. Under any other, they may be year classes."""
    unnamed = [c.name for c in table.columns[:1] if c.name == "column 1" and holds_years(c)]
    return table.find(keys.year_column or (*headers.YEAR, *unnamed))


def class_column(table: Table, keys: FileTable, of: _Class) -> str | None:
    """Return the header of the column of ages or lengths, if there is one."""
    if of == "age":
        return table.find(keys.age_column or headers.AGE)
    if isinstance(keys, FileSamples) and keys.length_column:
        return table.name(keys.length_column)
    if found := table.find(headers.LENGTH):
        return found
    said = {name: headers.words(name) for name in single_names(table)}
    possible = [
        name
        for name, words in said.items()
        if _OF_LENGTHS.search(words) and not _NOT_CLASSES.search(words)
        if not any(map(str.isdecimal, words))
    ]
    return possible[0] if len(possible) == 1 else None


def _check_size(table: Table, count: int) -> None:
    if count > MOST_VALUES:
        cause = f"the table has {count:,} values; the limit is {MOST_VALUES:,}"
        raise refusal(table.file, None, None, cause)


def _long(table: Table, keys: FileTable, of: _Class) -> _Long:
    """Return the table in long form, whichever layout its file has."""
    year, classes = _year_column(table, keys), class_column(table, keys, of)
    lacks_year = table.lacks("year", table.options.spelling("year_column", "NAME"))
    lacks_class = table.lacks(of, table.options.spelling(f"{of}_column", "NAME"))
    if keys.column is not None:
        values = table.name(keys.column)
        if year is None or classes is None:
            raise lacks_year if year is None else lacks_class
        if len({year, classes, values}) < 3:
            raise table.header_refusal(f"the years, {of}s and values need a column each")
        _check_size(table, len(table))
        refuse_mixed_units(table, [classes, of, values])
        return _Long(table, year, classes, values)
    # A column of ages that is headed 'Year' stands under a row of years.
    year = None if year == classes else year
    beside = year or classes
    runs_across: Dimension = of if beside == year else "year"
    besides = [*filter(None, [beside]), *map(table.name, keys.where)]
    across = columns_across(table, runs_across, keys.prefix, besides)
    if not across:
        raise table.header_refusal(
            f"'column' is missing: name the one to read, from: {listed(table.names)}. Without it, "
            f"the headers must be {of}s beside a column of years, or years beside one of {of}s"
        )
    if beside is None:
        raise lacks_year
    _check_size(table, len(table) * len(across))
    refuse_blocks(table, beside)
    refuse_repeats(table, [beside], [column.name for column in across])
    # A header of counts makes 1.234 doubtful wherever it could be over a thousand.
    values = "number" if isinstance(keys, FileSamples) else "value"
    labels = f"{runs_across} in the header"
    long = stacked(table, across, beside, labels, values)
    return _Long(long, *((beside, labels) if year else (labels, beside)), values, True)


class _Cells(NamedTuple):
    """The rows of a long table that lie in the study's years."""

    long: _Long
    years: Whole
    classes: Classes
    years_in_file: range


def _cells(long: _Long, keys: FileTable, of: _Class, wanted: range) -> _Cells:
    for name in () if long.was_wide else (long.year, long.classes):
        refuse_blocks(long.table, name)
    table = keys.with_full_years(long.table, long.year)
    refuse_short_years(table, long.year, wanted)
    years, exact, table = steps_of(table, long.year)
    if not exact:
        cause = "give each row one calendar year, in full, since the study has to place it"
        raise table.refusal(None, long.year, cause)
    in_file = range(years.min(), years.max() + 1)
    if not (kept := (years >= wanted.start) & (years < wanted.stop)).any():
        cause = (
            f"the years run from {in_file[0]} to {in_file[-1]}, and none is among the study's: "
            f"{wanted[0]} to {wanted[-1]}. See 'years.first'"
        )
        raise table.refusal(None, long.year, cause)
    classes, table = classes_of(table.subset(kept), long.classes, of)
    refuse_repeats(table, [long.year, long.classes], [long.values])
    return _Cells(long._replace(table=table), years[kept], classes, in_file)


def _spread(cells: _Cells, columns: Whole, width: int, values: Floats, absent: float) -> Floats:
    """Arrange a value for each row of the long table as (years, classes)."""
    rows = cells.years - cells.years.min()
    _check_size(cells.long.table, (int(rows.max()) + 1) * width)
    spread = np.full((rows.max() + 1, width), absent)
    spread[rows, columns] = values
    return spread


def _as_written(
    cells: _Cells, key: str, classes: list[float], columns: Whole, values: Floats
) -> TableInFile:
    """Write values of shape (years, classes) as a study would. A row of NaN becomes null."""
    table = cells.long.table
    lines = np.array(table.rows(cells.long.values), dtype=float)
    lines = _spread(cells, columns, len(classes), lines, table.header_row).astype(int)
    at = {line: Place(table.file, line) for line in {table.header_row, *lines.ravel().tolist()}}
    rows = [
        None if np.isnan(row[0]) else List(row.tolist(), [at[line] for line in own.tolist()])
        for row, own in zip(values, lines, strict=True)
    ]
    top = at[table.header_row]
    written = {
        "first_year": int(cells.years.min()),
        key: List(classes, [top] * len(classes)),
        "values": List(rows, [at[line] for line in lines.max(axis=1).tolist()]),
    }
    return TableInFile(Map.at(top, **written), cells.years_in_file)


def _varies_by_year(table: Table, keys: FileTable) -> bool:
    """Return whether a long file gives its ages in several years, and is not a list by age."""
    year, age = _year_column(table, keys), class_column(table, keys, "age")
    if keys.in_order or age is None or len(table.distinct(age)[0]) == len(table):
        return False
    if year is None and any(holds_years(c) for c in table.columns if c.name != keys.column):
        raise table.lacks("year for certain", table.options.spelling("year_column", "NAME"))
    return year is not None and len(table.distinct(year)[0]) > 1


def _refuse_gaps(cells: _Cells, values: Floats, first_age: int, wanted: range) -> None:
    """Refuse the first year and age without a value, at the nearest row that the file has."""
    long, first = cells.long, int(cells.years.min())
    last = first + len(values) - 1
    # The file has years on both sides of these, which the study's own years have cut away.
    before = max(cells.years_in_file.start, wanted.start) < first
    after = min(cells.years_in_file.stop, wanted.stop) > last + 1
    if (gaps := np.argwhere(np.isnan(values))).size:
        year, age = first + int(gaps[0, 0]), first_age + int(gaps[0, 1])
    elif before or after:
        year, age = first - 1 if before else last + 1, first_age
    else:
        return
    what = f"age {age} is missing in {year}" if year in cells.years else f"{year} is missing"
    distance = 1000 * np.abs(cells.years - year) + np.abs(cells.classes.of_row - age)
    cause = f"{what}: this table needs a value for every age in every one of its years"
    raise refusal(long.table.file, long.table.rows(long.values)[distance.argmin()], None, cause)


def read_biology(source: TableFile, keys: FileTable, wanted: range) -> TableInFile | Column:
    """Read a complete table by year and age, or a list by age if the file has only one year."""
    if keys.column is None:
        labels = [keys.year_column or headers.YEAR, keys.age_column or headers.AGE]
        table = keys.rows(source, labels)
    else:
        table = keys.rows(source, expected(keys, keys.column))
        if not _varies_by_year(table, keys):
            return column_of(table, keys, keys.column, "ages")
    long = _long(table, keys, "age")
    if len(long.table.distinct(long.year)[0]) == 1:
        table = classes_of(long.table, long.classes, "age")[1]
        one_year = keys.model_copy(update={"age_column": long.classes})
        return column_of(table, one_year, long.values, "ages")
    cells = _cells(long, keys, "age", wanted)
    ages = cells.classes.of_row.astype(np.int64)
    first, width = int(ages.min()), int(np.ptp(ages)) + 1
    numbers = cells.long.table.numbers(long.values, least=0)
    values = _spread(cells, ages - first, width, numbers, np.nan)
    _refuse_gaps(cells, values, first, wanted)
    return _as_written(cells, "ages", list(range(first, first + width)), ages - first, values)


def read_samples(
    source: TableFile, keys: FileSamples, of: _Class, limits: tuple[float, ...], wanted: range
) -> TableInFile:
    """Read numbers or shares of fish by year and class. `limits` are the study's length classes.

    A class that a sampled year does not list holds no fish. A year without any fish is null.
    """
    named, usual = (keys.age_column, headers.AGE)
    if of == "length":
        named, usual = keys.length_column, headers.LENGTH
    expect = [keys.year_column or headers.YEAR, named or usual, *filter(None, [keys.column])]
    cells = _cells(_long(keys.rows(source, expect), keys, of), keys, of, wanted)
    table, name = cells.long.table, cells.long.values
    numbers = table.numbers(name, gaps=True, least=0)
    if not (numbers > 0).any():
        raise refusal(table.file, None, None, "no year of the study has any fish in this table")
    sampled = np.isin(cells.years, cells.years[numbers > 0])
    if not keys.missing_is_zero:
        cause = (
            "this value is missing, and others of its year are not. If there were no such fish, "
            f"write 0 or give {table.options.spelling('missing_is_zero', 'true')}. If the number "
            "is unknown, leave the whole year empty"
        )
        table.refuse_any(sampled & np.isnan(numbers), name, cause)
    lists_all = cells.long.was_wide or (of == "length" and bool((numbers[sampled] == 0).any()))
    classes, columns = sampled_classes(table, cells.classes, keys, limits, lists_all)
    values = _spread(cells, columns, len(classes), np.nan_to_num(numbers), 0.0)
    values[~values.any(axis=1)] = np.nan
    return _as_written(cells, f"{of}s", classes, columns, values)
